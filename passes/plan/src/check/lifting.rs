//! Each function has what it needs, and is used only as its representation allows.

use super::{Checked, Checker};
use crate::analysis::denotations::Denotation;
use crate::lift::{Lifted, Representation};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{Recursion, Summary};
use crate::outline::{Binding, Edge, Kind, NodeId, ScopeId, VarId};

impl Checker<'_> {
    pub(super) fn lifting(&self) -> Checked {
        let planned = self.planned;
        let Some(lifted) = &self.decisions.lifted else { return Ok(()) };
        let checker = LiftChecker { checker: self, lifted };
        for node in planned.nodes().filter(|&node| Some(node) != planned.top) {
            let data = &planned[node];
            if let Some(function) = planned.function(node) {
                checker.function(node, function)?;
            } else if data.kind == Kind::Variable && data.edge != Edge::Jump {
                checker.variable(node)?;
            } else if data.kind == Kind::Form
                && self.tree[data.source].traits.behaviour.may(Behaviour::JUMPS)
            {
                // It would return from the function around the label.
                let is_in_label = checker.is_label(planned.function_around(node));
                self.require(!is_in_label, node, "may return, but is in a label")?;
            }
        }
        // The rounds of a label share one frame, so pointers into two of them would be equal.
        for variable in planned.variables().filter(|&it| !planned[it].is_global()) {
            let is_in_label = checker.is_label(planned.owner(variable));
            let is_wrong = is_in_label && self.has_address(variable);
            self.require(!is_wrong, planned[variable].binder, "has an address, but is in a label")?;
        }
        Ok(())
    }
}

struct LiftChecker<'a> {
    checker: &'a Checker<'a>,
    lifted: &'a Lifted,
}

impl LiftChecker<'_> {
    fn is_label(&self, function: ScopeId) -> bool {
        self.lifted.functions[function].label.is_some()
    }

    /// The function whose frame a node runs in.
    fn frame(&self, node: NodeId) -> ScopeId {
        let planned = self.checker.planned;
        let mut function = planned.function_around(node);
        while self.is_label(function) {
            function = planned.function_around(planned[function].node);
        }
        function
    }

    /// The function whose frame a local variable is in.
    fn home(&self, variable: VarId) -> ScopeId {
        let planned = self.checker.planned;
        debug_assert!(!planned[variable].is_global());
        let binder = planned[variable].binder;
        let is_parameter = planned[binder].kind == Kind::Function;
        self.frame(if is_parameter { binder.next() } else { binder })
    }

    /// The code at `node` can get at `variable`.
    fn has(&self, node: NodeId, variable: VarId) -> Checked {
        let Checker { planned, decisions, .. } = self.checker;
        let frame = self.frame(node);
        let is_there = planned[variable].is_global()
            || decisions.is_constant[variable]
            || self.home(variable) == frame
            || self.lifted.needs(frame).binary_search(&variable).is_ok()
            || self.lifted.environment(frame) == Some(variable);
        self.checker.require(is_there, node, "needs a variable that its function does not have")
    }

    /// The code at `node` can get at all that `function` needs.
    fn has_needs(&self, node: NodeId, function: ScopeId) -> Checked {
        self.lifted.needs(function).iter().try_for_each(|&it| self.has(node, it))
    }

    /// A variable is what the plan takes it for, and that is at hand.
    fn variable(&self, node: NodeId) -> Checked {
        let checker = self.checker;
        let planned = checker.planned;
        let value = checker.value(node);
        match self.lifted.denotations.of_variable(planned[node].variable) {
            Denotation::Literal(literal) => {
                checker.require(value == literal, node, "is not that literal")
            }
            Denotation::Function(function) => {
                checker.require(value == planned[function].node, node, "is not that function")?;
                self.mention(node, function)
            }
            Denotation::Variable(meant) => {
                self.alias(node, meant)?;
                self.convention(node, meant)?;
                self.cell(node, meant)?;
                self.has(node, meant)
            }
        }
    }

    /// Definitions lead from the variable at `node` to `meant`, and none on the way is assigned.
    fn alias(&self, node: NodeId, meant: VarId) -> Checked {
        let planned = self.checker.planned;
        let mut alias = planned[node].variable;
        while alias != meant {
            let value = planned[alias].value().filter(|&it| planned[it].kind == Kind::Variable);
            let is_alias =
                value.is_some() && !planned[alias].is_assigned && !planned[meant].is_assigned;
            self.checker.require(is_alias, node, "is no other name for that variable")?;
            alias = value.map_or(meant, |value| planned[value].variable);
        }
        Ok(())
    }

    /// A global is still called as it was when the plan was made.
    fn convention(&self, node: NodeId, meant: VarId) -> Checked {
        let Checker { planned, decisions, globals, .. } = self.checker;
        let Binding::Global(index) = planned[meant].binding else { return Ok(()) };
        let then = decisions.globals[index as usize];
        let now = globals[index as usize];
        let code = |it: Summary| {
            let code = it.function.filter(|signature| signature.is_code)?;
            Some((code.arity, code.is_curried))
        };
        let is_itself = |it: Summary| it.recursion == Recursion::Itself;
        let is_same = code(then) == code(now) && is_itself(then) == is_itself(now);
        self.checker.require(is_same, node, "is called in another way")
    }

    /// A local without a cell is neither assigned and captured, nor mentioned before its turn.
    fn cell(&self, node: NodeId, meant: VarId) -> Checked {
        let Checker { planned, decisions, .. } = self.checker;
        let data = &planned[meant];
        if data.is_global() || decisions.is_cell[meant] || decisions.is_constant[meant] {
            return Ok(());
        }
        let is_shared = data.is_assigned && self.home(meant) != self.frame(node);
        let is_early = decisions.options.is_strict()
            && planned.is_in_own_group(meant, node)
            && data.value().is_some_and(|value| node < planned[value].end);
        self.checker.require(!is_shared && !is_early, node, "needs a cell")
    }

    fn function(&self, node: NodeId, function: ScopeId) -> Checked {
        let has_environment = matches!(
            self.lifted.representation(function),
            Representation::Record | Representation::Closure
        );
        // An environment is built where its function is written.
        if has_environment {
            self.has_needs(node, function)?;
        }
        match self.lifted.functions[function].name {
            // It is checked at each use of its name.
            Some(_) => Ok(()),
            None if has_environment => self.used(node, function),
            None => self.mention(node, function),
        }
    }

    fn mention(&self, node: NodeId, function: ScopeId) -> Checked {
        match self.lifted.environment(function) {
            // A jump stays in its frame, and passes nothing of it.
            _ if self.is_label(function) => {}
            Some(environment) => self.has(node, environment)?,
            None => self.has_needs(node, function)?,
        }
        self.used(node, function)
    }

    /// What is done with the function at `node` suits its representation.
    fn used(&self, node: NodeId, function: ScopeId) -> Checked {
        let checker = self.checker;
        let planned = checker.planned;
        // Definitions around it do not change what it is used for.
        let mut whole = node;
        while planned.body(planned[whole].parent) == Some(whole) {
            whole = planned[whole].parent;
        }
        let parent = planned[whole].parent;
        let data = &self.lifted.functions[function];
        let is_called = planned[parent].kind == Kind::Call
            && parent.next() == whole
            && planned.children(parent).count() == planned.binders(data.node).len() + 1;
        let is_renamed = planned[whole].edge == Edge::Value
            && planned[parent].kind == Kind::Let
            && self.lifted.denotations.function(planned[parent].variable) == Some(function);
        match data.label {
            _ if is_renamed => Ok(()),
            Some(site) if is_called => {
                let is_tail_call = self.continuation(parent) == self.continuation(site);
                checker.require(is_tail_call, parent, "jumps, but is no tail call")
            }
            _ if is_called => Ok(()),
            _ => {
                let representation = self.lifted.representation(function);
                let is_only_called =
                    matches!(representation, Representation::Label | Representation::Lifted);
                let is_value = data.is_used_as_value && !is_only_called;
                checker.require(is_value, node, "uses a function as a value that has none")
            }
        }
    }

    /// The outermost node whose value this one gives.
    fn continuation(&self, mut node: NodeId) -> NodeId {
        let planned = self.checker.planned;
        // The labels of a wrong plan may form a cycle, so the steps are counted.
        for _ in planned.nodes() {
            let parent = planned[node].parent;
            match planned.function(parent).and_then(|it| self.lifted.functions[it].label) {
                // The body of a label gives the value of the label's site.
                Some(site) if parent != node => node = site,
                _ if planned[node].edge.is_tail() => node = parent,
                _ => break,
            }
        }
        node
    }
}
