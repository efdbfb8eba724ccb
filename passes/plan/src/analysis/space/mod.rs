//! A view and its calls → a table: which values are safe to keep, and what each costs.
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

mod call;
mod form;
mod recursion;
mod value;

use recursion::OpenGroup;
use rustc_hash::FxHashMap;
use value::{LARGE, Returned, Sources, Value, source, sources_from};

use super::calls::Calls;
use crate::outline::behaviour::{Behaviour, Size};
use crate::outline::summary::{Cost, Recursion};
use crate::outline::{Hint, NodeId, ScopeId, VarId, guard};
use crate::view::{Questions, Shape, View};

/// What is found of one node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    pub is_bounded: bool,
    /// It is in tail position, and may end in a call that leads back to it.
    pub is_reentrant_tail: bool,
    /// It is a call that gives a part of a variable to another call, as selecting a method does.
    pub is_selection: bool,
    /// It is a call that gives a known function too few arguments.
    pub is_partial: bool,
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
    pub fn of<V: View>(calls: &Calls<'_, V>) -> Self {
        let view = calls.view;
        let mut finder = Finder {
            calls,
            view,
            values: view.node_table(Value::default()),
            footprints: view.node_table(Footprint::default()),
            variables: view.variable_table(Value::default()),
            numbers: Vec::with_capacity(16),
            returned: view.scope_table(Returned::default()),
            early: Value::default(),
            jumps: FxHashMap::default(),
            next_source: 0,
            groups: Vec::new(),
            group_of: view.scope_table(None),
            open_sources: 0,
        };
        // The definition may mention itself, so it is a group of one.
        let top = calls.top;
        finder.visit_members(&[(view.root(), top)]);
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

struct Finder<'a, V> {
    calls: &'a Calls<'a, V>,
    view: &'a V,
    values: Vec<Value>,
    footprints: Vec<Footprint>,
    variables: Vec<Value>,
    /// The variables that arithmetic has shown to be small here, and what they were before.
    numbers: Vec<(VarId, Value)>,
    returned: Vec<Returned>,
    /// What the function in hand may return from a node that is not in tail position.
    early: Value,
    /// The forms that jump to each label.
    jumps: FxHashMap<VarId, Vec<NodeId>>,
    /// The sources in scope have the numbers below this.
    next_source: u32,
    /// The groups around the node in hand, and the place of each function's among them.
    groups: Vec<OpenGroup>,
    group_of: Vec<Option<usize>>,
    /// The sources that stand for those groups.
    open_sources: Sources,
}

impl<V: View> Finder<'_, V> {
    #[inline(always)]
    fn visit(&mut self, node: NodeId, place: Place) -> Value {
        let mut value = match self.view.shape(node) {
            Shape::Variable(variable) => self.variable(variable),
            Shape::Literal => Value::default(),
            _ => return guard(|| self.inner_node(node, place)),
        };
        apply_stated_size(self.view.traits(node).size, &mut value);
        self.record(node, value.leaving(sources_from(self.next_source)), Place::Inner)
    }

    fn inner_node(&mut self, node: NodeId, place: Place) -> Value {
        let first_own = self.next_source;
        let traits = self.view.traits(node);
        let shape = self.view.shape(node);
        let may_leave_function =
            matches!(shape, Shape::Form) && traits.behaviour.may(Behaviour::JUMPS);
        let mut value = match shape {
            Shape::Call { callee, arguments } => self.call(node, traits, callee, arguments, place),
            Shape::Function { scope, body } => self.function(node, scope, body),
            Shape::Let { variable, value, body } => self.definition(variable, value, body, place),
            Shape::Letrec { body } => self.group(node, body, place),
            _ => self.form(node, traits, place),
        };
        apply_stated_size(traits.size, &mut value);
        self.next_source = first_own;
        let value = value.leaving(sources_from(first_own));
        if may_leave_function {
            self.early.may_end_in(value);
            if !matches!(traits.size, Some(Size::Small | Size::Operands)) {
                self.early.is |= LARGE;
            }
        }
        self.record(node, value, place);
        self.footprints[node].is_partial = self.calls.known(node).is_some_and(|it| it.missing > 0);
        value
    }

    #[inline]
    fn record(&mut self, node: NodeId, value: Value, place: Place) -> Value {
        self.footprints[node] = Footprint {
            is_bounded: value.held() & (LARGE | self.open_sources) == 0,
            is_reentrant_tail: place == Place::Tail && value.tail_calls != 0,
            is_selection: false,
            is_partial: false,
            cost: value.cost,
        };
        self.values[node] = value;
        value
    }

    /// Visits a node that may not run to its end before what follows it.
    fn visit_apart(&mut self, node: NodeId, place: Place) -> Value {
        let mark = self.numbers.len();
        let value = self.visit(node, place);
        if self.numbers.len() > mark {
            for (variable, before) in self.numbers.drain(mark..).rev() {
                self.variables[variable] = before;
            }
        }
        value
    }

    /// What a field, an argument or a variable with this value keeps alive.
    fn stored(&self, value: Value) -> Sources {
        if self.calls.is_strict { value.held() } else { value.held() | value.mentions }
    }

    fn new_source(&mut self) -> Sources {
        let new = source(self.next_source);
        self.next_source += 1;
        new
    }

    #[inline]
    fn variable(&self, variable: VarId) -> Value {
        let mut value = self.variables[variable];
        let mut may_change = self.view.is_assigned(variable);
        if let Some(global) = self.calls.global(variable) {
            match global.recursion {
                Recursion::Itself => return Value::of_source(self.groups[0].members),
                // What another definition on the cycle floats cannot be seen from here.
                Recursion::Mutual => return Value::of_source(LARGE),
                Recursion::None => may_change |= global.reading.may(Behaviour::READS),
            }
        }
        if may_change {
            value.is |= LARGE;
        }
        value
    }

    #[inline(never)]
    fn function(&mut self, node: NodeId, scope: ScopeId, body: NodeId) -> Value {
        let view = self.view;
        let first = self.next_source;
        let mut assigned = 0;
        for parameter in view.parameters(node) {
            let own = self.new_source();
            self.variables[parameter] = Value::of_source(own);
            if view.is_assigned(parameter) {
                assigned |= own & !LARGE;
            }
        }
        let outer_early = std::mem::take(&mut self.early);
        let mut result = self.visit_apart(body, Place::Tail);
        let mut captured = result.mentions & !sources_from(first);
        result.may_end_in(std::mem::replace(&mut self.early, outer_early));

        // An assigned parameter no longer stands for its argument.
        result = result.leaving(assigned | sources_from(self.next_source));
        if view.traits(node).hint == Hint::Thunk {
            // Once it is forced, it holds its value.
            captured |= result.held();
        }
        // A curried function returns what its last lambda does.
        let innermost = self.calls.scopes[scope].innermost;
        if innermost != scope {
            result = self.returned[innermost].value;
        }
        self.returned[scope] = Returned { value: result, first };
        Value::around(captured)
    }

    fn definition(&mut self, variable: VarId, node: NodeId, body: NodeId, place: Place) -> Value {
        let mut value = self.visit_apart(node, Place::Inner);
        if self.calls.variables[variable].is_only_operand() {
            value.set_small();
            self.footprints[node].is_bounded = true;
        }
        let is_known = self.footprints[node].is_bounded && !self.view.is_assigned(variable);
        self.variables[variable] = match is_known {
            true => Value { mentions: self.stored(value), tail_calls: 0, cost: 0, ..value },
            false => Value::of_source(self.new_source()),
        };
        let mut result = self.visit(body, place);
        result.add_work(value);
        result
    }

    #[inline(never)]
    fn group(&mut self, node: NodeId, body: NodeId, place: Place) -> Value {
        let view = self.view;
        let first_own = self.next_source;
        let own = source(first_own);
        let mut members = Vec::new();
        for (variable, value) in view.members(node) {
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
        let is_assigned = view.members(node).any(|(member, _)| view.is_assigned(member));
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
        for (variable, _) in self.view.members(group) {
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
}

/// Applies a size that says nothing of the node's parts.
#[inline]
fn apply_stated_size(size: Option<Size>, value: &mut Value) {
    match size {
        Some(Size::Small) => value.set_small(),
        Some(Size::Large) => value.is |= LARGE,
        _ => {}
    }
}
