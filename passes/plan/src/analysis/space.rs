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
//! Each variable that may be large has a bit while it is in scope, and a value is described by
//! the bits of what it may hold. One that still holds a bit when that scope ends is large.
//!
//! # Note: a closure of a recursive function is not bounded
//!
//! ```text
//! count k = Cons k (\u -> count (k + 1))
//! ```
//!
//! The result looks bounded: a cell and a closure. But were `count (k + 1)` floated out of that
//! closure, each result would hold the next. So a group has a bit too, inside its own values, and
//! nothing that holds it floats. Given that, a function that calls only itself gives its callers a
//! bounded result.

use super::calls::{Callee, Calls, KnownCall};
use crate::outline::behaviour::{Behaviour, Size};
use crate::outline::summary::{Cost, Recursion, UNBOUNDED};
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, Outline, ScopeId, VarId};

type Bits = u64;

/// New memory of any size.
const LARGE: Bits = 1 << 63;
/// Stands for the definition itself, and for those that may lead back to it.
const OWN_GROUP: Bits = 1;
/// The same, where only the code of a closure mentions them.
const OWN_CODE: Bits = 2;
/// All variables past this many in scope share one bit.
const LAST_BIT: u32 = 62;

#[derive(Clone, Copy, Default, PartialEq)]
struct Value {
    /// What it may be, or be a part of.
    is: Bits,
    /// What it may have inside, evaluated or not.
    stores: Bits,
    /// What it holds until it is evaluated.
    mentions: Bits,
    cost: Cost,
}

impl Value {
    fn held(self) -> Bits {
        self.is | self.stores
    }

    fn of_bit(bit: Bits) -> Self {
        Value { is: bit, stores: 0, mentions: bit, cost: 0 }
    }

    /// Evaluating this includes evaluating `part`.
    fn add_work(&mut self, part: Value) {
        (self.mentions, self.cost) =
            (self.mentions | part.mentions, self.cost.saturating_add(part.cost));
    }

    fn may_be(&mut self, other: Value) {
        (self.is, self.stores) = (self.is | other.is, self.stores | other.stores);
    }

    /// For when the variables with these `bits` go out of scope.
    fn leaving(mut self, bits: Bits) -> Self {
        self.is |= if self.held() & bits != 0 { LARGE } else { 0 };
        let gone = bits & !(1 << LAST_BIT);
        (self.is, self.stores, self.mentions) =
            (self.is & !gone, self.stores & !gone, self.mentions & !gone);
        self
    }
}

/// What a function returns. Its parameters have the bits from `first` on.
#[derive(Clone, Copy, Default, PartialEq)]
struct Returned {
    value: Value,
    first: u32,
}

/// What a call of the definition gives, in the terms of a summary.
pub struct Outcome {
    pub cost: Cost,
    pub is_large: bool,
    pub returns: u32,
    pub stores: u32,
}

pub struct Space {
    pub is_bounded: Vec<bool>,
    pub costs: Vec<Cost>,
    /// The calls that give a part of a variable to another call, as one that selects a method does.
    pub is_selection: Vec<bool>,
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
            is_bounded: outline.node_table(false),
            variables: outline.variable_table(Value::default()),
            numbers: Vec::new(),
            returned: outline.scope_table(Returned::default()),
            early: Value::default(),
            next_bit: 2,
            open_groups: OWN_GROUP | OWN_CODE,
            visits_left: 8 * outline.nodes().len(),
        };
        let top = outline.top.and_then(|top| outline.function(top));
        let mentions = |recursion| {
            let mut summaries = outline.globals.iter().filter_map(|&global| calls.global(global));
            summaries.any(|summary| summary.recursion == recursion)
        };
        match top.filter(|_| mentions(Recursion::Itself)) {
            Some(top) => finder.solve(&[(outline[top].node, Some(top))], OWN_GROUP),
            None => _ = finder.visit(NodeId::ROOT),
        }
        let outcome = top.map(|top| {
            let Returned { value, first } = finder.returned[top];
            let parameters = |bits: Bits| {
                let bits = (bits & !LARGE) >> first;
                bits as u32 | u32::from(bits >> 31 != 0) << 31
            };
            // Another member of a cycle takes this summary on trust, and would float the call.
            let code = if mentions(Recursion::Mutual) { OWN_CODE } else { 0 };
            let is_large = value.held() & (LARGE | OWN_GROUP | code) != 0;
            let (returns, stores) = (parameters(value.is), parameters(value.stores));
            Outcome { cost: value.cost, is_large, returns, stores }
        });
        let costs = finder.values.iter().map(|value| value.cost).collect();
        let is_selection = outline.nodes().map(|node| {
            let Value { is, stores, .. } = finder.values[node];
            let is_call = |node: NodeId| outline[node].kind == Kind::Call;
            let is_part = is != 0 && stores == 0 && finder.is_bounded[node];
            is_part && is_call(node) && node != NodeId::ROOT && is_call(outline[node].parent)
        });
        Space {
            is_selection: is_selection.collect(),
            is_bounded: finder.is_bounded,
            costs,
            outcome,
        }
    }
}

struct Finder<'a> {
    calls: &'a Calls<'a>,
    outline: &'a Outline,
    values: Vec<Value>,
    is_bounded: Vec<bool>,
    variables: Vec<Value>,
    /// The variables that arithmetic has shown to be small here, and what they were before.
    numbers: Vec<(VarId, Value)>,
    returned: Vec<Returned>,
    /// What the function in hand may return from a node that is not in tail position.
    early: Value,
    next_bit: u32,
    open_groups: Bits,
    /// Recursion is solved by iteration, and nested groups would make that exponential.
    visits_left: usize,
}

impl Finder<'_> {
    fn visit(&mut self, node: NodeId) -> Value {
        let (outline, next_bit) = (self.outline, self.next_bit);
        self.visits_left = self.visits_left.saturating_sub(1);
        let mut value = outline.descend(node, || match outline[node].kind {
            Kind::Variable => self.variable(outline[node].variable),
            Kind::Literal => Value::default(),
            Kind::Function => self.function(node),
            Kind::Call => self.call(node),
            Kind::Let => self.definition(node),
            Kind::Letrec => self.group(node),
            Kind::Form => self.form(node),
        });
        self.next_bit = next_bit;
        match outline[node].traits.size {
            Some(Size::Small) => (value.is, value.stores) = (0, 0),
            Some(Size::Large) => value.is |= LARGE,
            Some(Size::Operands) => {
                let stored = outline.children(node).map(|child| self.stored(self.values[child]));
                (value.is, value.stores) = (0, stored.fold(0, |all, more| all | more));
            }
            None => {}
        }
        if outline[node].kind == Kind::Form && outline[node].traits.behaviour.may(Behaviour::JUMPS)
        {
            self.early.may_be(value);
        }
        self.is_bounded[node] = value.held() & (LARGE | self.open_groups) == 0;
        self.values[node] = value;
        value
    }

    /// Visits a node that may not run before what follows it.
    fn visit_apart(&mut self, node: NodeId) -> Value {
        let mark = self.numbers.len();
        let value = self.visit(node);
        for (variable, before) in self.numbers.drain(mark..).rev() {
            self.variables[variable] = before;
        }
        value
    }

    /// What a field, an argument or a variable with this value keeps alive.
    fn stored(&self, value: Value) -> Bits {
        value.held() | if self.calls.is_strict { 0 } else { value.mentions }
    }

    fn new_bit(&mut self) -> Bits {
        self.next_bit = self.next_bit.saturating_add(1);
        bit(self.next_bit - 1)
    }

    fn variable(&self, variable: VarId) -> Value {
        match self.calls.global(variable) {
            Some(global) if global.recursion != Recursion::None => Value::of_bit(OWN_GROUP),
            Some(global) if global.reading.may(Behaviour::READS) => {
                Value { is: LARGE, ..Value::default() }
            }
            _ => self.variables[variable],
        }
    }

    fn function(&mut self, node: NodeId) -> Value {
        let (outline, first) = (self.outline, self.next_bit);
        let mut bits = 0;
        for parameter in outline.binders(node) {
            let own = self.new_bit();
            (self.variables[parameter], bits) = (Value::of_bit(own), bits | own);
        }
        let (outer, locals) = (std::mem::take(&mut self.early), LARGE - bit(self.next_bit));
        let mut body = self.visit_apart(node.next());
        body.may_be(std::mem::replace(&mut self.early, outer).leaving(locals));
        let inner = outline.function(node.next()).filter(|_| outline.is_inner_lambda(node.next()));
        let value = inner.map_or(body, |inner| self.returned[inner].value);
        if let Some(function) = outline.function(node) {
            self.returned[function] = Returned { value, first };
        }
        let mentions = body.leaving(bits).mentions;
        let captured = mentions & !OWN_GROUP | if mentions & OWN_GROUP != 0 { OWN_CODE } else { 0 };
        Value { is: 0, stores: captured, mentions: captured, cost: 0 }
    }

    fn call(&mut self, call: NodeId) -> Value {
        let mut value = Value::default();
        self.outline.children(call).for_each(|child| value.add_work(self.visit_apart(child)));
        let (result, cost) = match self.calls.known(call) {
            Some(KnownCall { missing: 1.., .. }) => {
                let parts = self.outline.children(call).map(|it| self.stored(self.values[it]));
                (Value { stores: parts.fold(0, |all, more| all | more), ..value }, 0)
            }
            Some(KnownCall { callee: Callee::Summarized(callee), .. }) => {
                let has = |mask: u32, index: u32| mask >> index.min(31) & 1 == 1;
                let own = Value { is: if callee.is_large { LARGE } else { 0 }, ..Value::default() };
                let role = |index| (has(callee.returns, index), has(callee.stores, index));
                (self.with_arguments(own, call, role), callee.cost)
            }
            Some(KnownCall { callee: Callee::Local(callee), .. }) if self.sees(call, callee) => {
                let Returned { value: own, first } = self.returned[callee];
                let has = |bits: Bits, index: u32| bits & bit(first.saturating_add(index)) != 0;
                let outer =
                    LARGE | (bit(first) - 1) | if first > LAST_BIT { bit(first) } else { 0 };
                let captured = Value { is: own.is & outer, stores: own.stores & outer, ..own };
                let role = |index| (has(own.is, index), has(own.stores, index));
                let is_recursive = self.calls.is_recursive(callee, call);
                value.mentions |= own.mentions & OWN_GROUP;
                let cost = if is_recursive { UNBOUNDED } else { own.cost.saturating_add(1) };
                let mut result = self.with_arguments(captured, call, role);
                if is_recursive && self.accumulates(call, role, !(bit(first) - 1)) {
                    result.is |= LARGE;
                }
                (result, cost)
            }
            _ => (Value { is: LARGE, ..value }, UNBOUNDED),
        };
        value.may_be(result);
        Value { cost: value.cost.saturating_add(cost), ..value }
    }

    /// Whether the bits of what `callee` captures still have their meaning at `call`.
    fn sees(&self, call: NodeId, callee: ScopeId) -> bool {
        let lambda = self.outline[callee].node;
        self.outline.contains(self.outline[lambda].parent, call)
    }

    /// `role` says of each argument whether the result may be it, and whether it may store it.
    fn with_arguments(
        &self,
        mut result: Value,
        call: NodeId,
        role: impl Fn(u32) -> (bool, bool),
    ) -> Value {
        for (index, &argument) in (0..).zip(&self.calls.spine(call)[1..]) {
            let ((is_returned, is_stored), argument) = (role(index), self.values[argument]);
            if is_returned {
                result.may_be(argument);
            }
            result.stores |= if is_stored { self.stored(argument) } else { 0 };
        }
        result
    }

    /// # Note: an accumulator grows
    ///
    /// ```text
    /// build n list = if n == 0 then list else build (n - 1) (Cons n list)
    /// ```
    ///
    /// Each round wraps a parameter, here in a cell and elsewhere in a thunk, and the result holds
    /// all the layers. `own` has the bits of the parameters, and of what is bound inside them.
    fn accumulates(&self, call: NodeId, role: impl Fn(u32) -> (bool, bool), own: Bits) -> bool {
        let outline = self.outline;
        (0..).zip(&self.calls.spine(call)[1..]).any(|(index, &argument)| {
            let ((is_returned, is_stored), value) = (role(index), self.values[argument]);
            let is_passed_on = outline[argument].kind == Kind::Variable
                && outline[outline[argument].variable].value().is_none();
            let in_thunk = if is_passed_on || self.calls.is_strict { 0 } else { value.mentions };
            (is_returned && value.stores & own != 0)
                || (is_stored && (value.stores | in_thunk) & own != 0)
        })
    }

    fn definition(&mut self, node: NodeId) -> Value {
        let (outline, variable) = (self.outline, self.outline[node].variable);
        let mut value = self.visit_apart(node.next());
        let is_operand = |at: NodeId| outline[outline[at].parent].traits.hint == Hint::Arithmetic;
        if outline.uses(variable).next().is_some() && outline.uses(variable).all(is_operand) {
            (value.is, value.stores, self.is_bounded[node.next()]) = (0, 0, true);
        }
        let is_large = !self.is_bounded[node.next()] || self.outline[variable].is_assigned;
        let own = if is_large { self.new_bit() } else { 0 };
        self.variables[variable] = match is_large {
            true => Value::of_bit(own),
            false => Value { mentions: self.stored(value), cost: 0, ..value },
        };
        let mut result = self.visit(self.outline[node.next()].end).leaving(own);
        result.add_work(value);
        result
    }

    fn group(&mut self, node: NodeId) -> Value {
        let (outline, own, open_groups) = (self.outline, self.new_bit(), self.open_groups);
        let function = |member| self.calls.denotations.function(member);
        let members =
            Vec::from_iter(outline.definitions(node).map(|(it, value)| (value, function(it))));
        outline.binders_backwards(node).for_each(|it| self.variables[it] = Value::of_bit(own));
        self.open_groups |= own;
        self.solve(&members, own);
        self.open_groups = open_groups;

        let mut all = Value::default();
        members.iter().for_each(|&(value, _)| all.add_work(self.values[value]));
        let captured = all.leaving(own).mentions;
        let held = members.iter().fold(0, |all, &(value, _)| all | self.values[value].held());
        let is_assigned = outline.binders_backwards(node).any(|it| outline[it].is_assigned);
        if held & LARGE == 0 && !is_assigned {
            // Each member is built once, however they point at each other. But one may be, and
            // so may call, what another holds.
            let captured =
                captured | Value { is: held, mentions: held, ..all }.leaving(own).mentions;
            let member = Value { is: 0, stores: captured, mentions: captured, cost: 0 };
            outline.binders_backwards(node).for_each(|it| self.variables[it] = member);
            members.iter().for_each(|&(it, _)| self.is_bounded[it] = captured & open_groups == 0);
        } else {
            members.iter().for_each(|&(value, _)| self.is_bounded[value] = false);
        }
        let mut result = outline.body(node).map_or(all, |body| self.visit(body));
        result.add_work(all);
        result.leaving(own)
    }

    /// Visits the values of a group, whose bit is `own`, until what its functions return is stable.
    fn solve(&mut self, members: &[(NodeId, Option<ScopeId>)], own: Bits) {
        let functions = || members.iter().filter_map(|&(_, function)| function);
        loop {
            let is_last = self.visits_left == 0;
            for function in functions() {
                self.returned[function].first = self.next_bit;
                self.returned[function].value.is |= if is_last { LARGE } else { 0 };
            }
            let assumed = Vec::from_iter(functions().map(|it| self.returned[it].value));
            let mut assumed = assumed.into_iter();
            let mut is_stable = true;
            for &(value, function) in members {
                self.visit_apart(value);
                let Some((function, assumed)) = function.and_then(|it| Some((it, assumed.next()?)))
                else {
                    continue;
                };
                let found = &mut self.returned[function].value;
                found.may_be(assumed);
                found.is |= if found.held() & own != 0 { LARGE } else { 0 };
                let facts = |it: Value| (it.is, it.stores, it.mentions & OWN_GROUP);
                is_stable &= facts(*found) == facts(assumed);
            }
            if is_stable || is_last {
                return;
            }
        }
    }

    fn form(&mut self, node: NodeId) -> Value {
        let (outline, hint) = (self.outline, self.outline[node].traits.hint);
        let is_lazy = hint == Hint::Constructor && !self.calls.is_strict;
        let mut binders = outline.binders(node).into_iter().peekable();
        let (mut value, mut subjects) = (Value::default(), Value::default());
        let (mut own, mut branches, mut has_result) = (None, 0, false);
        for child in outline.children(node) {
            while let Some(binder) = binders.next_if(|&it| first_child(outline, it) <= child) {
                let is_field =
                    matches!(outline[binder].binding, Binding::Pattern { is_field: true, .. });
                let is_part =
                    is_field && subjects.held() & LARGE == 0 && !outline[binder].is_assigned;
                self.variables[binder] = match is_part {
                    true => Value { mentions: subjects.held(), ..subjects },
                    false => Value::of_bit(*own.get_or_insert_with(|| self.new_bit())),
                };
            }
            let edge = outline[child].edge;
            let is_sure = matches!(edge, Edge::Once | Edge::Operand) && !is_lazy;
            let part = if is_sure { self.visit(child) } else { self.visit_apart(child) };
            value.add_work(part);
            branches += usize::from(edge == Edge::Branch);
            has_result |= edge == Edge::Result;
            if edge.is_tail() { &mut value } else { &mut subjects }.may_be(part);
            if hint == Hint::Arithmetic {
                self.note_number(child);
            }
        }
        // One branch is no choice: a form that skips it and does not fail gives something else.
        let may_fail = outline[node].traits.behaviour.may(Behaviour::FAILS);
        let is_from_tail = has_result || branches > usize::from(!may_fail);
        value.is |= if is_from_tail && !self.is_left_with_value(node) { 0 } else { LARGE };
        let own_cost = match hint {
            _ if outline.inner_scope(node).is_some() => UNBOUNDED,
            Hint::Transparent => 0,
            _ => Cost::from(!is_lazy),
        };
        Value { cost: value.cost.saturating_add(own_cost), ..value }.leaving(own.unwrap_or(0))
    }

    /// Whether a jump to a label of this form may carry more than something small.
    fn is_left_with_value(&self, form: NodeId) -> bool {
        let outline = self.outline;
        let labels =
            outline.binders_backwards(form).filter(|&it| outline[it].binding == Binding::Label);
        labels
            .flat_map(|label| outline.uses(label))
            .any(|it| self.values[outline[it].parent].held() != 0)
    }

    /// An operand of arithmetic is small, whatever computes it.
    fn note_number(&mut self, operand: NodeId) {
        self.is_bounded[operand] = true;
        let variable = self.outline[operand].variable;
        if self.outline[operand].kind == Kind::Variable && !self.outline[variable].is_assigned {
            self.numbers.push((variable, std::mem::take(&mut self.variables[variable])));
        }
    }
}

fn bit(index: u32) -> Bits {
    1 << index.min(LAST_BIT)
}

/// The child from which on a form's binder is in scope, or an earlier one.
fn first_child(outline: &Outline, binder: VarId) -> NodeId {
    match outline[binder].binding {
        Binding::Pattern { child, .. } => child,
        _ => NodeId::ROOT,
    }
}
