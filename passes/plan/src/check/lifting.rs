//! Each function has what it needs, and is used only as its representation allows.

use super::{Checked, Checker};
use crate::analysis::denotations::Denotation;
use crate::lift::{Lifted, Representation};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{Recursion, Summary};
use crate::outline::{Binding, Edge, Kind, NodeId, ScopeId, VarId};

impl Checker<'_> {
    pub(super) fn lifting(&self) -> Checked {
        let (planned, Some(lifted)) = (self.planned, &self.decisions.lifted) else { return Ok(()) };
        let checker = LiftChecker { checker: self, lifted };
        for node in planned.nodes().filter(|&node| Some(node) != planned.top) {
            match (planned[node].kind, planned.function(node)) {
                (_, Some(function)) => checker.function(node, function)?,
                (Kind::Variable, _) if planned[node].edge != Edge::Jump => {
                    checker.variable(node)?
                }
                (Kind::Form, _)
                    if self.tree[planned[node].source].traits.behaviour.may(Behaviour::JUMPS) =>
                {
                    let is_in_label = checker.is_label(planned.function_around(node));
                    self.require(!is_in_label, node, "may return, but is in a label")?;
                }
                _ => {}
            }
        }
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

    fn home(&self, variable: VarId) -> ScopeId {
        let (planned, binder) = (self.checker.planned, self.checker.planned[variable].binder);
        self.frame(if planned[binder].kind == Kind::Function { binder.next() } else { binder })
    }

    fn has(&self, node: NodeId, variable: VarId) -> Checked {
        let (Checker { planned, decisions, .. }, frame) = (self.checker, self.frame(node));
        let is_there = planned[variable].is_global()
            || decisions.is_constant[variable]
            || self.home(variable) == frame
            || self.lifted.needs(frame).binary_search(&variable).is_ok()
            || self.lifted.environment(frame) == Some(variable);
        self.checker.require(is_there, node, "needs a variable that its function does not have")
    }

    fn variable(&self, node: NodeId) -> Checked {
        let (checker @ Checker { planned, decisions, .. }, value) =
            (self.checker, self.checker.value(node));
        let meant = match self.lifted.denotations.of_variable(planned[node].variable) {
            Denotation::Literal(literal) => {
                return checker.require(value == literal, node, "is not that literal");
            }
            Denotation::Function(function) => {
                checker.require(value == planned[function].node, node, "is not that function")?;
                return self.mention(node, function);
            }
            Denotation::Variable(meant) => meant,
        };
        let mut alias = planned[node].variable;
        while alias != meant {
            let value = planned[alias].value().filter(|&it| planned[it].kind == Kind::Variable);
            let is_alias =
                value.is_some() && !planned[alias].is_assigned && !planned[meant].is_assigned;
            checker.require(is_alias, node, "is no other name for that variable")?;
            alias = value.map_or(meant, |value| planned[value].variable);
        }
        if let Binding::Global(index) = planned[meant].binding {
            let convention = |it: Summary| {
                let code = it.function.filter(|signature| signature.is_code);
                (code.map(|code| (code.arity, code.is_curried)), it.recursion == Recursion::Itself)
            };
            let [then, now] = [&decisions.globals, &checker.globals].map(|all| all[index as usize]);
            checker.require(
                convention(then) == convention(now),
                node,
                "is called in another way",
            )?;
        }
        if !planned[meant].is_global() && !decisions.is_cell[meant] && !decisions.is_constant[meant]
        {
            let is_shared = planned[meant].is_assigned && self.home(meant) != self.frame(node);
            let is_early = decisions.options.is_strict()
                && planned.is_in_own_group(meant, node)
                && planned[meant].value().is_some_and(|value| node < planned[value].end);
            checker.require(!is_shared && !is_early, node, "needs a cell")?;
        }
        self.has(node, meant)
    }

    fn function(&self, node: NodeId, function: ScopeId) -> Checked {
        let has_environment = matches!(
            self.lifted.representation(function),
            Representation::Record | Representation::Closure
        );
        if has_environment {
            self.lifted.needs(function).iter().try_for_each(|&it| self.has(node, it))?;
        }
        match self.lifted.functions[function].name {
            Some(_) => Ok(()),
            None if has_environment => self.used(node, function),
            None => self.mention(node, function),
        }
    }

    fn mention(&self, node: NodeId, function: ScopeId) -> Checked {
        match self.lifted.environment(function) {
            _ if self.is_label(function) => {}
            Some(environment) => self.has(node, environment)?,
            None => self.lifted.needs(function).iter().try_for_each(|&it| self.has(node, it))?,
        }
        self.used(node, function)
    }

    fn used(&self, node: NodeId, function: ScopeId) -> Checked {
        let (checker, planned, mut whole) = (self.checker, self.checker.planned, node);
        while planned.body(planned[whole].parent) == Some(whole) {
            whole = planned[whole].parent;
        }
        let (parent, data) = (planned[whole].parent, &self.lifted.functions[function]);
        let is_called = planned[parent].kind == Kind::Call
            && parent.next() == whole
            && planned.children(parent).count() == planned.binders(data.node).len() + 1;
        let is_renamed = planned[whole].edge == Edge::Value
            && planned[parent].kind == Kind::Let
            && self.lifted.denotations.function(planned[parent].variable) == Some(function);
        match data.label {
            _ if is_renamed => Ok(()),
            Some(site) if is_called => checker.require(
                self.continuation(parent) == self.continuation(site),
                parent,
                "jumps, but is no tail call",
            ),
            _ if is_called => Ok(()),
            _ => {
                let is_value = data.is_used_as_value
                    && !matches!(
                        self.lifted.representation(function),
                        Representation::Label | Representation::Lifted
                    );
                checker.require(is_value, node, "uses a function as a value that has none")
            }
        }
    }

    /// The outermost node whose value this one gives.
    fn continuation(&self, mut node: NodeId) -> NodeId {
        let planned = self.checker.planned;
        for _ in planned.nodes() {
            let parent = planned[node].parent;
            match planned.function(parent).and_then(|it| self.lifted.functions[it].label) {
                Some(site) if parent != node => node = site,
                _ if planned[node].edge.is_tail() => node = parent,
                _ => break,
            }
        }
        node
    }
}
