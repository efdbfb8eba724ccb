//! What a host can say of a variable, a literal, a function, a call or a definition.

use std::borrow::Borrow;

use smallvec::SmallVec;

use super::Ir;
use super::error::Mistake;
use super::walk::Describe;
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Summary;
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, VarId};

/// The five kinds that every language has.
impl<I: Ir> Describe<'_, I> {
    /// The node is a variable.
    #[inline]
    pub fn variable(&mut self, name: impl Borrow<I::Var>) -> &mut Self {
        if self.claim(Kind::Variable, Behaviour::NOTHING) {
            let variable = self.resolve(name.borrow());
            self.outline.set_variable(self.here, variable);
        }
        self
    }

    /// The node is a constant that costs nothing to copy. No function captures one.
    #[inline]
    pub fn literal(&mut self) -> &mut Self {
        self.claim(Kind::Literal, Behaviour::NOTHING);
        self
    }

    /// The node is a literal that is a function, such as a constructor or a built-in.
    pub fn primitive(&mut self, summary: Summary) -> &mut Self {
        if self.claim(Kind::Literal, Behaviour::NOTHING) {
            self.outline.set_primitive(self.here, summary);
        }
        self
    }

    /// The node is a function. It is taken to have no identity that a program can observe.
    pub fn function(
        &mut self,
        parameters: impl IntoIterator<Item: Borrow<I::Var>>,
        body: impl Into<I::Node>,
    ) -> &mut Self {
        if self.claim(Kind::Function, Behaviour::NOTHING) {
            let mark = self.names.mark();
            for parameter in parameters {
                self.enter(parameter.borrow(), Binding::Parameter);
            }
            self.child(body.into(), Edge::Once);
            self.names.leave(mark);
        }
        self
    }

    /// The node evaluates `callee`, then the arguments from the left, and calls. What the call
    /// may do is inferred; [`is`](Self::is) sets a bound on that.
    #[inline]
    pub fn call(
        &mut self,
        callee: impl Into<I::Node>,
        arguments: impl IntoIterator<Item: Into<I::Node>>,
    ) -> &mut Self {
        if self.claim(Kind::Call, Behaviour::ANYTHING) {
            self.child(callee.into(), Edge::Once);
            for argument in arguments {
                self.child(argument.into(), Edge::Once);
            }
        }
        self
    }

    /// As [`call`](Self::call), where the callee is a variable without a node of its own.
    pub fn call_named(
        &mut self,
        callee: impl Borrow<I::Var>,
        arguments: impl IntoIterator<Item: Into<I::Node>>,
    ) -> &mut Self {
        if self.claim(Kind::Call, Behaviour::ANYTHING) {
            self.inner(Edge::Once, |this| _ = this.variable(callee));
            for argument in arguments {
                self.child(argument.into(), Edge::Once);
            }
        }
        self
    }

    /// As [`call`](Self::call), where the callee and the arguments are all variables without
    /// nodes, as in A-normal form. In the call that is built they are all variables too.
    pub fn call_variables(
        &mut self,
        callee: impl Borrow<I::Var>,
        arguments: impl IntoIterator<Item: Borrow<I::Var>>,
    ) -> &mut Self {
        if self.claim(Kind::Call, Behaviour::ANYTHING) {
            self.inner(Edge::Once, |this| _ = this.variable(callee));
            for argument in arguments {
                self.inner(Edge::Once, |this| _ = this.variable(argument));
            }
            self.hint(Hint::OfVariables);
        }
        self
    }

    /// The node is `let name = value in body`.
    #[inline]
    pub fn bind(
        &mut self,
        name: impl Borrow<I::Var>,
        value: impl Into<I::Node>,
        body: impl Into<I::Node>,
    ) -> &mut Self {
        self.block([(Some(name), value)], body)
    }

    /// The node is a list of definitions, each in scope in those after it and in `body`.
    pub fn bind_sequential(
        &mut self,
        definitions: impl IntoIterator<Item = (impl Borrow<I::Var>, impl Into<I::Node>)>,
        body: impl Into<I::Node>,
    ) -> &mut Self {
        self.block(definitions.into_iter().map(|(name, value)| (Some(name), value)), body)
    }

    /// As [`bind_sequential`](Self::bind_sequential), where a statement is a definition without a
    /// name.
    pub fn block(
        &mut self,
        statements: impl IntoIterator<Item = (Option<impl Borrow<I::Var>>, impl Into<I::Node>)>,
        last: impl Into<I::Node>,
    ) -> &mut Self {
        self.lets(statements, last.into(), false)
    }

    /// The node is a list of definitions that are in scope only in `body`.
    pub fn bind_parallel(
        &mut self,
        definitions: impl IntoIterator<Item = (impl Borrow<I::Var>, impl Into<I::Node>)>,
        body: impl Into<I::Node>,
    ) -> &mut Self {
        let named = definitions.into_iter().map(|(name, value)| (Some(name), value));
        self.lets(named, body.into(), true)
    }

    /// The node is a list of definitions that are in scope in each other and in `body`. Under
    /// call by value the functions are there first, and the others are evaluated in order.
    pub fn bind_recursive(
        &mut self,
        definitions: impl IntoIterator<Item = (impl Borrow<I::Var>, impl Into<I::Node>)>,
        body: impl Into<I::Node>,
    ) -> &mut Self {
        self.letrec(definitions, body.into(), |this, value| this.child(value.into(), Edge::Value))
    }

    /// As [`bind_recursive`](Self::bind_recursive), for functions without nodes of their own.
    /// Each is a name, its parameters and its body.
    pub fn bind_functions<Parameters: IntoIterator<Item: Borrow<I::Var>>>(
        &mut self,
        functions: impl IntoIterator<Item = (impl Borrow<I::Var>, Parameters, impl Into<I::Node>)>,
        body: impl Into<I::Node>,
    ) -> &mut Self {
        let definitions = functions.into_iter().map(|(name, own, body)| (name, (own, body)));
        self.letrec(definitions, body.into(), |this, (parameters, body)| {
            this.inner(Edge::Value, |this| _ = this.function(parameters, body));
        })
    }

    /// A chain of `let`s, of which the first is the node in hand.
    fn lets(
        &mut self,
        definitions: impl IntoIterator<Item = (Option<impl Borrow<I::Var>>, impl Into<I::Node>)>,
        body: I::Node,
        is_parallel: bool,
    ) -> &mut Self {
        if !self.claim(Kind::Let, Behaviour::NOTHING) {
            return self;
        }
        let first = self.here;
        let mark = self.names.mark();
        // The names that only the body sees.
        let mut later = Vec::new();
        for (name, value) in definitions {
            // A `let` binds one variable, so each further one is the body of the one before.
            if self.outline[self.here].variable != VarId::NONE {
                self.open_inner(Edge::Result);
                self.claim(Kind::Let, Behaviour::NOTHING);
            }
            self.child(value.into(), Edge::Value);
            let name = name.as_ref().map(Borrow::borrow);
            let variable = self.declare(self.here, name, Binding::Value(self.here.next()));
            // A statement has a variable too, but nothing can mention it.
            let Some(name) = name else { continue };
            let spelling = self.names.spelling(self.ir, name);
            if is_parallel {
                later.push((spelling, variable));
            } else {
                self.names.enter(spelling, variable);
            }
        }
        for (spelling, variable) in later {
            self.names.enter(spelling, variable);
        }
        self.child(body, Edge::Result);
        self.names.leave(mark);
        // The first is closed by whoever opened it.
        while self.here != first {
            self.outline.close(self.here);
            self.here = self.outline[self.here].parent;
        }
        self.fill_empty_group()
    }

    fn letrec<Value>(
        &mut self,
        definitions: impl IntoIterator<Item = (impl Borrow<I::Var>, Value)>,
        body: I::Node,
        describe: impl Fn(&mut Self, Value),
    ) -> &mut Self {
        if !self.claim(Kind::Letrec, Behaviour::NOTHING) {
            return self;
        }
        let mark = self.names.mark();
        // All are in scope before any value is described, and so before it has a node.
        let mut members = SmallVec::<[_; 2]>::new();
        for (name, value) in definitions {
            let (member, twin) = self.enter(name.borrow(), Binding::Value(NodeId::NONE));
            if twin.is_some() {
                self.fail(Mistake::BoundTwice(format!("{:?}", name.borrow())));
            }
            members.push((member, value));
        }
        for (member, value) in members {
            self.outline[member].binding = Binding::Value(self.outline.next_node());
            describe(self, value);
        }
        self.child(body, Edge::Result);
        self.names.leave(mark);
        self.fill_empty_group()
    }

    /// A group without definitions is only its body.
    fn fill_empty_group(&mut self) -> &mut Self {
        if self.outline[self.here].variable == VarId::NONE {
            let node = &mut self.outline[self.here];
            node.kind = Kind::Form;
            node.traits.hint = Hint::Transparent;
        }
        self
    }
}
