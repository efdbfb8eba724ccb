//! An outline and its calls → a table: which values are safe to keep, and what each costs.
//!
//! ```text
//! length (upto 1 n)        plus dictionary        Pair n xs        bounded
//! upto 1 n                 f n                                     not bounded
//! ```
//!
//! A value is *bounded* if it keeps alive only what its free variables do, and an amount of new
//! memory that the program's text limits. A closure holds those variables anyway, so it can hold
//! such a value as well.
//!
//! # Note: boundedness is proved
//!
//! ```text
//! let xs = upto 1 n in Pair xs 0        the pair stores `xs`, and outside the `let` it is large
//! ```
//!
//! One traversal describes each value by the *sources* in scope that it may hold. Each rule adds
//! one expression's worth of memory to what its parts have, and where no rule applies the value is
//! large: an unknown call, an assigned variable, a form that says nothing, and a value that holds
//! a source beyond the end of its scope. Nothing is assumed and then checked by iteration. An
//! expression can add to a value twice only through a loop, whose rounds share nothing but
//! assigned variables, or through recursion; see the Note "no round wraps another's memory".
//!
//! # Note: what a group returns does not float inside it
//!
//! ```text
//! count k = Cons k (\u -> count (k + 1))
//! ```
//!
//! The result is bounded: a cell and a closure. But were `count (k + 1)` floated out of that
//! closure, each result would hold the next. So inside a group, nothing floats that holds a member
//! or a member's result. A chain of floated values then meets each expression at most once.
//!
//! # Note: a tail call that may come back stays one
//!
//! ```text
//! outer k = letrec inner i = if i > 0 then inner (i - 1) else outer (k - 1) in inner k
//! ```
//!
//! This runs in a fixed stack. Floated, `outer (k - 1)` would be a thunk, which waits on the stack
//! for its value while the next round makes another. Any other place has a frame already.

mod recursion;
mod value;

use recursion::OpenGroup;
use value::{LARGE, Returned, Sources, Value, source, sources_from};

use super::calls::{Callee, Calls, KnownCall};
use crate::outline::behaviour::{Behaviour, Size};
use crate::outline::summary::{Cost, Recursion, Signature, UNBOUNDED};
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, Outline, ScopeId, VarId};

/// What is found of one node.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    pub is_bounded: bool,
    /// It is in tail position, and may end in a call that leads back to it.
    pub is_reentrant_tail: bool,
    /// It is a call that gives a part of a variable to another call, as selecting a method does.
    pub is_selection: bool,
    pub cost: Cost,
}

/// What a call of the definition gives, in the terms of a summary.
pub struct Outcome {
    pub cost: Cost,
    pub is_large: bool,
    pub is_reentrant: bool,
    pub returns: u32,
    pub stores: u32,
}

pub struct Space {
    pub nodes: Vec<Footprint>,
    /// If the definition is a function.
    pub outcome: Option<Outcome>,
}

impl Space {
    pub fn of(calls: &Calls<'_>) -> Self {
        let outline = calls.outline;
        let mut finder = Finder {
            calls,
            outline,
            values: outline.node_table(Value::default()),
            footprints: outline.node_table(Footprint::default()),
            variables: outline.variable_table(Value::default()),
            numbers: Vec::new(),
            returned: outline.scope_table(Returned::default()),
            early: Value::default(),
            next_source: 0,
            groups: Vec::new(),
            group_of: outline.scope_table(None),
            open_sources: 0,
        };
        // The definition may mention itself, so it is a group of one.
        let top = outline.top.and_then(|top| outline.function(top));
        finder.visit_members(&[(NodeId::ROOT, top)]);
        let outcome = top.map(|top| outcome(finder.returned[top]));
        Space { nodes: finder.footprints, outcome }
    }
}

fn outcome(Returned { value, first }: Returned) -> Outcome {
    let parameters = |sources: Sources| {
        let places = (sources & !LARGE) >> first;
        let has_later = places >> 31 != 0;
        places as u32 | u32::from(has_later) << 31
    };
    Outcome {
        cost: value.cost,
        is_large: value.held() & LARGE != 0,
        is_reentrant: value.tail_calls != 0,
        returns: parameters(value.is),
        stores: parameters(value.stores),
    }
}

/// Whether a node is the last thing that its function does.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Tail,
    Inner,
}

/// The value of a recursive definition, and its function if it is known to be one.
type Member = (NodeId, Option<ScopeId>);

struct Finder<'a> {
    calls: &'a Calls<'a>,
    outline: &'a Outline,
    values: Vec<Value>,
    footprints: Vec<Footprint>,
    variables: Vec<Value>,
    /// The variables that arithmetic has shown to be small here, and what they were before.
    numbers: Vec<(VarId, Value)>,
    returned: Vec<Returned>,
    /// What the function in hand may return from a node that is not in tail position.
    early: Value,
    /// The sources in scope have the numbers below this.
    next_source: u32,
    /// The groups around the node in hand, and the place of each function's among them.
    groups: Vec<OpenGroup>,
    group_of: Vec<Option<usize>>,
    /// The sources that stand for those groups.
    open_sources: Sources,
}

impl Finder<'_> {
    fn visit(&mut self, node: NodeId, place: Place) -> Value {
        let outline = self.outline;
        let first_own = self.next_source;
        let mut value = match outline[node].kind {
            Kind::Variable => self.variable(outline[node].variable),
            Kind::Literal => Value::default(),
            Kind::Function => outline.descend(node, || self.function(node)),
            Kind::Call => outline.descend(node, || self.call(node, place)),
            Kind::Let => outline.descend(node, || self.definition(node, place)),
            Kind::Letrec => outline.descend(node, || self.group(node, place)),
            Kind::Form => outline.descend(node, || self.form(node, place)),
        };
        self.apply_stated_size(node, &mut value);
        self.next_source = first_own;
        let value = value.leaving(sources_from(first_own));
        self.note_return(node, value);

        let is_bounded = value.held() & (LARGE | self.open_sources) == 0;
        let is_call = |node: NodeId| outline[node].kind == Kind::Call;
        let is_in_call = is_call(node) && node != NodeId::ROOT && is_call(outline[node].parent);
        self.footprints[node] = Footprint {
            is_bounded,
            is_reentrant_tail: place == Place::Tail && value.tail_calls != 0,
            is_selection: is_in_call && is_bounded && value.is != 0 && value.stores == 0,
            cost: value.cost,
        };
        self.values[node] = value;
        value
    }

    /// Visits a node that may not run to its end before what follows it.
    fn visit_apart(&mut self, node: NodeId, place: Place) -> Value {
        let mark = self.numbers.len();
        let value = self.visit(node, place);
        for (variable, before) in self.numbers.drain(mark..).rev() {
            self.variables[variable] = before;
        }
        value
    }

    fn apply_stated_size(&self, node: NodeId, value: &mut Value) {
        let outline = self.outline;
        match outline[node].traits.size {
            Some(Size::Small) => value.set_small(),
            Some(Size::Large) => value.is |= LARGE,
            // A loop has any number of operands.
            Some(Size::Operands) if outline.is_loop(node) => value.is |= LARGE,
            Some(Size::Operands) if matches!(outline[node].kind, Kind::Form | Kind::Call) => {
                value.is = 0;
                value.stores = self.stored_children(node);
            }
            _ => {}
        }
    }

    /// A form that may leave its function gives that its value.
    fn note_return(&mut self, node: NodeId, value: Value) {
        let traits = self.outline[node].traits;
        if self.outline[node].kind == Kind::Form && traits.behaviour.may(Behaviour::JUMPS) {
            self.early.may_end_in(value);
            if !matches!(traits.size, Some(Size::Small | Size::Operands)) {
                self.early.is |= LARGE;
            }
        }
    }

    /// What a field, an argument or a variable with this value keeps alive.
    fn stored(&self, value: Value) -> Sources {
        if self.calls.is_strict { value.held() } else { value.held() | value.mentions }
    }

    fn stored_children(&self, node: NodeId) -> Sources {
        let children = self.outline.children(node);
        children.fold(0, |all, child| all | self.stored(self.values[child]))
    }

    fn new_source(&mut self) -> Sources {
        let new = source(self.next_source);
        self.next_source += 1;
        new
    }

    fn variable(&self, variable: VarId) -> Value {
        let mut value = match self.calls.global(variable).map(|global| global.recursion) {
            Some(Recursion::Itself) => return Value::of_source(self.groups[0].members),
            // What another definition on the cycle floats cannot be seen from here.
            Some(Recursion::Mutual) => return Value::of_source(LARGE),
            _ => self.variables[variable],
        };
        let global = self.calls.global(variable);
        let is_state = global.is_some_and(|global| global.reading.may(Behaviour::READS));
        if is_state || self.outline[variable].is_assigned {
            value.is |= LARGE;
        }
        value
    }

    fn function(&mut self, node: NodeId) -> Value {
        let outline = self.outline;
        let first = self.next_source;
        let mut assigned = 0;
        for parameter in outline.binders(node) {
            let own = self.new_source();
            self.variables[parameter] = Value::of_source(own);
            if outline[parameter].is_assigned {
                assigned |= own & !LARGE;
            }
        }
        let outer_early = std::mem::take(&mut self.early);
        let body = self.visit_apart(node.next(), Place::Tail);
        let early = std::mem::replace(&mut self.early, outer_early);

        // An assigned parameter no longer stands for its argument.
        let mut result = body;
        result.may_end_in(early);
        result = result.leaving(assigned | sources_from(self.next_source));
        let mut captured = body.mentions & !sources_from(first);
        if outline[node].traits.hint == Hint::Thunk {
            // Once it is forced, it holds its value.
            captured |= result.held();
        }
        if outline.is_inner_lambda(node.next()) {
            result = self.returned[outline[node.next().next()].scope].value;
        }
        self.returned[outline[node.next()].scope] = Returned { value: result, first };
        Value::around(captured)
    }

    fn call(&mut self, call: NodeId, place: Place) -> Value {
        let known = self.calls.known(call);
        let end = self.outline[call].end;
        let mut work = Value::default();
        for child in self.outline.children(call) {
            // A back end may compile `seq a b` as a jump to `b`.
            let is_selected = self.outline[child].end == end && known.is_some_and(selects_last);
            let part = self.visit_apart(child, if is_selected { place } else { Place::Inner });
            work.add_work(part);
        }
        let mut value = match known {
            Some(KnownCall { missing: 1.., .. }) => {
                Value { stores: self.stored_children(call), ..Value::default() }
            }
            Some(KnownCall { callee: Callee::Summarized(callee), .. }) => {
                self.summarized_call(call, callee)
            }
            Some(KnownCall { callee: Callee::Local(callee), .. }) => match self.group_of[callee] {
                Some(group) => self.recursive_call(call, group),
                None if self.sees(call, callee) => self.local_call(call, callee),
                None => UNKNOWN_CALL,
            },
            None => UNKNOWN_CALL,
        };
        value.add_work(work);
        value
    }

    /// Whether the sources that `callee` captures still have their numbers at `call`.
    fn sees(&self, call: NodeId, callee: ScopeId) -> bool {
        let lambda = self.outline[callee].node;
        self.outline.contains(self.outline[lambda].parent, call)
    }

    fn summarized_call(&self, call: NodeId, callee: Signature) -> Value {
        let own = Value {
            is: if callee.is_large { LARGE } else { 0 },
            tail_calls: if callee.is_reentrant { LARGE } else { 0 },
            cost: callee.cost,
            ..Value::default()
        };
        let has = |places: u32, index: u32| places >> index.min(31) & 1 == 1;
        let is_returned = |index| has(callee.returns, index);
        self.with_arguments(own, call, is_returned, |index| has(callee.stores, index))
    }

    fn local_call(&self, call: NodeId, callee: ScopeId) -> Value {
        let Returned { value, first } = self.returned[callee];
        let parameters = sources_from(first);
        let own = Value {
            is: value.is & !parameters,
            stores: value.stores & !parameters,
            mentions: 0,
            tail_calls: value.tail_calls,
            cost: value.cost.saturating_add(1),
        };
        let has = |sources: Sources, index: u32| sources & source(first.saturating_add(index)) != 0;
        let is_returned = |index| has(value.is, index);
        self.with_arguments(own, call, is_returned, |index| has(value.stores, index))
    }

    /// Adds the arguments that the result may be, and those that it may store.
    fn with_arguments(
        &self,
        mut result: Value,
        call: NodeId,
        is_returned: impl Fn(u32) -> bool,
        is_stored: impl Fn(u32) -> bool,
    ) -> Value {
        for (index, &argument) in (0..).zip(&self.calls.spine(call)[1..]) {
            let argument = self.values[argument];
            if is_returned(index) {
                result.may_end_in(argument);
            }
            if is_stored(index) {
                result.stores |= self.stored(argument);
            }
        }
        result
    }

    fn recursive_call(&mut self, call: NodeId, group: usize) -> Value {
        let outline = self.outline;
        for (index, &argument) in (0..).zip(&self.calls.spine(call)[1..]) {
            let value = self.values[argument];
            // A variable that a definition binds stands for that definition's thunk.
            let is_passed_on = outline[argument].kind == Kind::Variable
                && outline[outline[argument].variable].value().is_none();
            let suspended = if is_passed_on || self.calls.is_strict { 0 } else { value.mentions };
            self.groups[group].hand_on(index, value, suspended);
        }
        let results = self.groups[group].results;
        Value { is: results, tail_calls: results, cost: UNBOUNDED, ..Value::default() }
    }

    fn definition(&mut self, node: NodeId, place: Place) -> Value {
        let outline = self.outline;
        let variable = outline[node].variable;
        let mut value = self.visit_apart(node.next(), Place::Inner);
        let is_operand = |at: NodeId| outline[outline[at].parent].traits.hint == Hint::Arithmetic;
        if outline.uses(variable).next().is_some() && outline.uses(variable).all(is_operand) {
            value.set_small();
            self.footprints[node.next()].is_bounded = true;
        }
        let is_known = self.footprints[node.next()].is_bounded && !outline[variable].is_assigned;
        self.variables[variable] = match is_known {
            true => Value { mentions: self.stored(value), tail_calls: 0, cost: 0, ..value },
            false => Value::of_source(self.new_source()),
        };
        let mut result = self.visit(outline[node.next()].end, place);
        result.add_work(value);
        result
    }

    fn group(&mut self, node: NodeId, place: Place) -> Value {
        let outline = self.outline;
        let first_own = self.next_source;
        let own = source(first_own);
        let mut members = Vec::new();
        for (variable, value) in outline.definitions(node) {
            self.variables[variable] = Value::of_source(own);
            members.push((value, self.calls.denotations.function(variable)));
        }
        let results = self.visit_members(&members);

        let mut all = Value::default();
        for &(value, function) in &members {
            let mut value = self.values[value];
            if function.is_some() {
                // Those are results that the function's own body takes apart.
                value.stores &= !results | LARGE;
            }
            all.may_be(value);
            all.add_work(value);
        }
        let is_assigned = outline.binders_backwards(node).any(|it| outline[it].is_assigned);
        let is_fixed = all.held() & (LARGE | results) == 0 && !is_assigned;
        // Each member is built once, however they point at each other. But one may be, and so may
        // call, what another holds.
        let captured = (all.held() | all.mentions) & !sources_from(first_own);
        let is_bounded = is_fixed && captured & (LARGE | self.open_sources) == 0;
        members.iter().for_each(|&(value, _)| self.footprints[value].is_bounded = is_bounded);
        if is_fixed {
            self.dissolve(node, &members, own, captured);
            self.next_source = first_own;
        }
        let body = outline.body(node).expect("a group has a body");
        let mut result = self.visit(body, place);
        result.add_work(all.leaving(sources_from(first_own)));
        result
    }

    /// Visits the values of a group, and finds what its functions return. The group's sources stay
    /// in scope; this gives the one that stood for its results.
    fn visit_members(&mut self, members: &[Member]) -> Sources {
        let functions = || members.iter().filter_map(|&(_, function)| function);
        let index = self.groups.len();
        let group = OpenGroup::new(self.next_source);
        let outer_sources = self.open_sources;
        self.next_source += OpenGroup::SOURCES;
        self.open_sources |= group.members | group.results;
        self.groups.push(group);
        functions().for_each(|function| self.group_of[function] = Some(index));
        for &(value, function) in members {
            self.groups[index].enter_member(function.map_or(0, |it| self.calls.arity(it)));
            self.visit_apart(value, Place::Inner);
        }
        self.open_sources = outer_sources;

        let group = self.groups.pop().expect("it was pushed above");
        let solved = group.solve(functions().map(|function| self.returned[function].value));
        for function in functions() {
            self.group_of[function] = None;
            self.returned[function].value = group.conclude(self.returned[function].value, solved);
        }
        group.results
    }

    /// Puts what a group of a fixed size has `captured` in the place of its `own` source.
    fn dissolve(&mut self, group: NodeId, members: &[Member], own: Sources, captured: Sources) {
        for variable in self.outline.binders_backwards(group) {
            self.variables[variable] = Value::around(captured);
        }
        for function in members.iter().filter_map(|&(_, function)| function) {
            let result = &mut self.returned[function].value;
            if result.held() & own != 0 {
                result.is &= !own;
                result.stores = result.stores & !own | captured;
            }
        }
    }

    fn form(&mut self, node: NodeId, place: Place) -> Value {
        let outline = self.outline;
        let traits = outline[node].traits;
        let binders = outline.binders(node);
        let is_field =
            |it: VarId| matches!(outline[it].binding, Binding::Pattern { is_field: true, .. });
        // Any other form may be a `try`, which can give a child's value or survive its failure.
        let is_choice =
            traits.size == Some(Size::Branches) || binders.iter().any(|&it| is_field(it));
        let runs_in_order = is_choice || traits.hint == Hint::Arithmetic;

        let mut binders = binders.into_iter().peekable();
        let mut value = Value::default();
        let mut subjects = Value::default();
        let mut own = None;
        let mut branches = 0;
        let mut has_result = false;
        for child in outline.children(node) {
            while let Some(binder) = binders.next_if(|&it| first_child(outline, it) <= child) {
                let is_part = is_field(binder)
                    && subjects.held() & LARGE == 0
                    && !outline[binder].is_assigned;
                self.variables[binder] = match is_part {
                    true => Value { mentions: subjects.held(), ..subjects },
                    false => Value::of_source(*own.get_or_insert_with(|| self.new_source())),
                };
            }
            let edge = outline[child].edge;
            let part = match edge {
                Edge::Result | Edge::Branch => self.visit_apart(child, place),
                _ if traits.behaviour.returns() => self.visit_apart(child, Place::Tail),
                Edge::Once | Edge::Operand if runs_in_order => self.visit(child, Place::Inner),
                _ => self.visit_apart(child, Place::Inner),
            };
            value.add_work(part);
            if edge.is_tail() {
                value.may_end_in(part);
            } else {
                subjects.may_be(part);
            }
            if traits.behaviour.returns() {
                value.tail_calls |= part.tail_calls;
            }
            branches += usize::from(edge == Edge::Branch);
            has_result |= edge == Edge::Result;
            if traits.hint == Hint::Arithmetic {
                self.note_number(child);
            }
        }

        // One branch is no choice: a form that skips it gives something else.
        let is_from_tail = has_result || branches > 1 || traits.size == Some(Size::Branches);
        if !is_from_tail || self.is_left_with_value(node) {
            value.is |= LARGE;
        } else if !has_result && !is_choice {
            value.may_be(subjects);
        }
        let own_cost = match traits.hint {
            _ if outline.is_loop(node) => UNBOUNDED,
            Hint::Transparent => 0,
            Hint::Constructor if !self.calls.is_strict => 0,
            _ => 1,
        };
        value.cost = value.cost.saturating_add(own_cost);
        value
    }

    /// Whether a jump to a label of this form may carry more than something small.
    fn is_left_with_value(&self, form: NodeId) -> bool {
        let outline = self.outline;
        let is_label = |&variable: &VarId| outline[variable].binding == Binding::Label;
        let labels = outline.binders_backwards(form).filter(is_label);
        let mut jumps = labels.flat_map(|label| outline.uses(label)).map(|it| outline[it].parent);
        jumps.any(|jump| self.values[jump].held() != 0)
    }

    /// An operand of arithmetic is small, whatever computes it.
    fn note_number(&mut self, operand: NodeId) {
        self.footprints[operand].is_bounded = true;
        let variable = self.outline[operand].variable;
        if self.outline[operand].kind == Kind::Variable && !self.outline[variable].is_assigned {
            self.numbers.push((variable, std::mem::take(&mut self.variables[variable])));
        }
    }
}

const UNKNOWN_CALL: Value =
    Value { is: LARGE, stores: 0, mentions: 0, tail_calls: LARGE, cost: UNBOUNDED };

/// Whether a call may give its last argument.
fn selects_last(call: KnownCall) -> bool {
    let KnownCall { callee: Callee::Summarized(callee), missing: 0 } = call else { return false };
    callee.returns >> callee.arity.saturating_sub(1).min(31) & 1 == 1
}

/// The child from which on a form's binder is in scope, or an earlier one.
fn first_child(outline: &Outline, binder: VarId) -> NodeId {
    match outline[binder].binding {
        Binding::Pattern { child, .. } => child,
        _ => NodeId::ROOT,
    }
}
