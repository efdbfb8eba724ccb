//! What each planned node may do, by the plainest rules.

use super::Checker;
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Recursion;
use crate::outline::{Edge, Hint, Kind, NodeId, Source, VarId};
use crate::view::Questions;

impl Checker<'_> {
    /// Iterates from nothing until that is stable.
    pub(super) fn behaviours(&self) -> Vec<Behaviour> {
        let planned = self.planned;
        // In postorder a round carries a behaviour all the way up, so only calls need another.
        let mut children_first = Vec::from_iter(planned.nodes());
        children_first.sort_by_key(|&node| (planned[node].end, std::cmp::Reverse(node)));
        let own = Vec::from_iter(planned.nodes().map(|node| self.own_behaviour(node)));
        let mut all = planned.node_table(Behaviour::NOTHING);
        loop {
            let before = all.clone();
            for &node in &children_first {
                let (behaviour, called) = own[node];
                all[node] = behaviour | self.behaviour_of_parts(node, called, &all);
            }
            if all == before {
                return all;
            }
        }
    }

    fn behaviour_of_parts(
        &self,
        node: NodeId,
        called: Option<NodeId>,
        all: &[Behaviour],
    ) -> Behaviour {
        let planned = self.planned;
        if planned[node].kind == Kind::Function {
            // Whoever forces a thunk with an effect can tell whether that was the first time.
            let acts = all[node.next()].without(Behaviour::PURE) != Behaviour::NOTHING;
            let is_thunk = self.tree[planned[node].source].traits.hint == Hint::Thunk;
            return if is_thunk && acts { Behaviour::ALLOCATES } else { Behaviour::NOTHING };
        }
        let mut behaviour = Behaviour::NOTHING;
        if let Some(function) = called {
            // A `return` goes no further than the function that it is in.
            let body = all[function.next()].without(Behaviour::JUMPS);
            behaviour = (body | self.binding(function)) & self.said(node);
        }
        planned.children(node).fold(behaviour, |behaviour, part| behaviour | all[part])
    }

    /// What the tree says of a node now.
    fn said(&self, node: NodeId) -> Behaviour {
        let original = &self.tree[self.planned[node].source];
        // If the kinds differ, the plan has added this `let` or variable, and it does nothing.
        if original.kind == self.planned[node].kind {
            original.traits.behaviour
        } else {
            Behaviour::NOTHING
        }
    }

    /// What a node does by itself, and the function that it runs.
    fn own_behaviour(&self, node: NodeId) -> (Behaviour, Option<NodeId>) {
        match self.planned[node].kind {
            Kind::Variable => (self.reading(node), None),
            Kind::Call => {
                let unknown = (Behaviour::ANYTHING.without(Behaviour::JUMPS), None);
                let (behaviour, function) = self.calling(node).unwrap_or(unknown);
                (behaviour & self.said(node), function)
            }
            Kind::Function => (self.said(node), None),
            _ => (self.said(node) | self.binding(node), None),
        }
    }

    /// Binding a variable that is state makes a new piece of state.
    fn binding(&self, binder: NodeId) -> Behaviour {
        let makes_state = self.planned.binders_backwards(binder).any(|it| self.is_state(it));
        if makes_state { Behaviour::ALLOCATES } else { Behaviour::NOTHING }
    }

    /// Whether a variable is assigned, and code elsewhere can get at it.
    fn is_state(&self, variable: VarId) -> bool {
        let planned = self.planned;
        let is_elsewhere = |at: NodeId| {
            let function = planned[planned.function_around(at)];
            function.level > 0 && !planned.contains(function.node, planned[variable].binder)
        };
        planned[variable].is_assigned
            && (planned.uses(variable).any(is_elsewhere) || self.has_address(variable))
    }

    /// Whether a form takes the variable's address, or does not say what it does with it.
    pub(super) fn has_address(&self, variable: VarId) -> bool {
        let tree = self.tree;
        let Source::Variable(variable) = self.planned[variable].source else { return false };
        let is_unstated = |at: NodeId| {
            let form = &tree[tree[at].parent];
            tree[at].edge == Edge::Target && form.traits.behaviour == Behaviour::ANYTHING
        };
        tree[variable].has_address || tree.uses(variable).any(is_unstated)
    }

    /// What the use of a variable at `node` may do.
    pub(super) fn reading(&self, node: NodeId) -> Behaviour {
        let planned = self.planned;
        debug_assert_eq!(planned[node].kind, Kind::Variable);
        let variable = planned[node].variable;
        if matches!(planned[self.value(node)].kind, Kind::Function | Kind::Literal) {
            return Behaviour::NOTHING;
        }
        let mut behaviour = self.said(node);
        if let Some(global) = self.global(variable).filter(|it| it.recursion != Recursion::Itself) {
            behaviour |= global.reading;
            if global.reading.may(Behaviour::READS) {
                // It may be a constant that keeps what its first use has read.
                behaviour |= Behaviour::WRITES;
            }
        }
        // It may have no value yet.
        if planned.is_in_own_group(variable, node) {
            behaviour |= Behaviour::FAILS;
        }
        if self.is_state(variable) {
            let is_target = planned[node].edge == Edge::Target;
            behaviour |= if is_target { Behaviour::WRITES } else { Behaviour::READS };
        }
        behaviour
    }

    /// `None` if the callee is not known, or takes other arguments.
    fn calling(&self, call: NodeId) -> Option<(Behaviour, Option<NodeId>)> {
        let planned = self.planned;
        // The number of arguments of each call in `f (a) (b)`, the last call first.
        let mut counts = Vec::new();
        let mut head = call;
        while planned[head].kind == Kind::Call {
            counts.push(planned.children(head).count() - 1);
            head = self.value(head.next());
        }
        let summary = match planned[head].kind {
            Kind::Variable => Some(self.global(planned[head].variable)?),
            Kind::Literal => Some(self.tree.primitive(planned[head].source)?),
            _ => None,
        };
        if let Some(summary) = summary.filter(|it| it.recursion != Recursion::Itself) {
            let callee = summary.function?;
            let arity = callee.arity as usize;
            let wanted = if callee.is_curried { vec![1; arity] } else { vec![arity] };
            // A curried function does nothing until it has its last argument.
            let behaviour = if counts == wanted { callee.behaviour } else { Behaviour::NOTHING };
            return wanted.starts_with(&counts).then_some((behaviour, None));
        }
        // Any summary that is left is that of the definition in hand.
        let is_itself = summary.is_some();
        if is_itself {
            head = planned.top?;
        }
        let group = planned[head].parent;
        let is_within_group = planned[group].kind == Kind::Letrec
            && group < call
            && planned.body(group).is_some_and(|body| call < body && head < body);
        let is_recursive = is_itself || is_within_group;
        // The earlier steps of a curried function are calls of their own.
        let mut function = head;
        let mut next = head;
        for count in counts.into_iter().rev() {
            function = self.value(next);
            if planned[function].kind != Kind::Function || planned.binders(function).len() != count
            {
                return None;
            }
            next = function.next();
        }
        let behaviour = if is_recursive { Behaviour::DIVERGES } else { Behaviour::NOTHING };
        Some((behaviour, Some(function)))
    }
}
