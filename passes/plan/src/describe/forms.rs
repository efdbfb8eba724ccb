//! What a host can say of a node.

use std::borrow::Borrow;

use smallvec::SmallVec;

use super::Ir;
use super::error::Mistake;
use super::walk::Describe;
use crate::outline::behaviour::{Behaviour, Size};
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
            parameters.into_iter().for_each(|it| _ = self.enter(it.borrow(), Binding::Parameter));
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
            arguments.into_iter().for_each(|argument| self.child(argument.into(), Edge::Once));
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
            arguments.into_iter().for_each(|argument| self.child(argument.into(), Edge::Once));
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
            arguments.into_iter().for_each(|it| self.inner(Edge::Once, |d| _ = d.variable(it)));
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
        let (first, mark, mut later) = (self.here, self.names.mark(), Vec::new());
        for (name, value) in definitions {
            if self.outline[self.here].variable != VarId::NONE {
                self.open_inner(Edge::Result);
                self.claim(Kind::Let, Behaviour::NOTHING);
            }
            self.child(value.into(), Edge::Value);
            let name = name.as_ref().map(Borrow::borrow);
            let variable = self.declare(self.here, name, Binding::Value(self.here.next()));
            match name.map(|name| self.names.spelling(self.ir, name)) {
                Some(spelling) if is_parallel => later.push((spelling, variable)),
                Some(spelling) => self.names.enter(spelling, variable),
                None => {}
            }
        }
        later.into_iter().for_each(|(spelling, variable)| self.names.enter(spelling, variable));
        self.child(body, Edge::Result);
        self.names.leave(mark);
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
        let (mark, mut members) = (self.names.mark(), SmallVec::<[_; 2]>::new());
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
            (node.kind, node.traits.hint) = (Kind::Form, Hint::Transparent);
        }
        self
    }
}

/// The parts of a form, in the order in which it evaluates them.
impl<I: Ir> Describe<'_, I> {
    /// A child that runs once.
    #[inline]
    pub fn once(&mut self, child: impl Into<I::Node>) -> &mut Self {
        self.part(child.into(), Edge::Once)
    }

    /// A child that may or may not run, such as the right side of `&&`.
    #[inline]
    pub fn maybe(&mut self, child: impl Into<I::Node>) -> &mut Self {
        self.part(child.into(), Edge::Maybe)
    }

    /// A child that runs any number of times, which makes the form a loop.
    pub fn repeated(&mut self, child: impl Into<I::Node>) -> &mut Self {
        self.part(child.into(), Edge::Repeated)
    }

    /// A child that may run, and is then in tail position: it is the last thing that the form
    /// does, and gives its value. The body of a `try` is not in tail position.
    #[inline]
    pub fn branch(&mut self, child: impl Into<I::Node>) -> &mut Self {
        self.part(child.into(), Edge::Branch)
    }

    /// A child that runs once, in tail position.
    #[inline]
    pub fn result(&mut self, child: impl Into<I::Node>) -> &mut Self {
        self.part(child.into(), Edge::Result)
    }

    /// Children that each run once.
    #[inline]
    pub fn each(&mut self, children: impl IntoIterator<Item: Into<I::Node>>) -> &mut Self {
        children.into_iter().fold(self, Self::once)
    }

    /// Children of which nothing is said, but that they run before the form ends, if at all.
    pub fn children(&mut self, children: impl IntoIterator<Item: Into<I::Node>>) -> &mut Self {
        children.into_iter().fold(self, Self::maybe)
    }

    /// A child that runs at most once, perhaps after the form has ended. The form gets it back
    /// as a function without parameters.
    pub fn thunk(&mut self, child: impl Into<I::Node>) -> &mut Self {
        if self.is_form() {
            self.inner(Edge::Once, |this| {
                this.function(None::<I::Var>, child).hint(Hint::Thunk);
            });
        }
        self
    }

    /// Variables that the form reads, before any child runs, and that have no nodes of their own.
    pub fn uses(&mut self, names: impl IntoIterator<Item: Borrow<I::Var>>) -> &mut Self {
        if self.is_form() {
            for name in names {
                let variable = self.resolve(name.borrow());
                self.mention(variable, Edge::Operand);
            }
        }
        self
    }

    /// A variable that the form assigns, and may read. If the form states no
    /// [behaviour](Self::is), it may also [take the address](Self::takes_address).
    pub fn assigns(&mut self, name: impl Borrow<I::Var>) -> &mut Self {
        if self.is_form() {
            let variable = self.resolve(name.borrow());
            self.outline[variable].is_assigned = true;
            self.assignments.push((self.here, variable));
            self.mention(variable, Edge::Target);
        }
        self
    }

    /// A variable that the form makes a pointer or a reference to, through which other code may
    /// read or assign it. It comes back as a [target](crate::Parts::target).
    pub fn takes_address(&mut self, name: impl Borrow<I::Var>) -> &mut Self {
        let variable = self.resolve(name.borrow());
        self.outline[variable].has_address = true;
        self.assigns(name)
    }

    /// Variables that are in scope in the children that `describe` names. A name that is given
    /// twice is one variable, as on the two sides of an or-pattern.
    pub fn binding(
        &mut self,
        names: impl IntoIterator<Item: Borrow<I::Var>>,
        describe: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        self.pattern(names, false, describe)
    }

    /// As [`binding`](Self::binding), for variables that name parts of what the form has
    /// evaluated before. They then keep nothing more alive than that does.
    pub fn matching(
        &mut self,
        names: impl IntoIterator<Item: Borrow<I::Var>>,
        describe: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        self.pattern(names, true, describe)
    }

    /// A label of the form, which the children that `describe` names may jump to. Labels and
    /// variables do not hide each other, and no label is renamed.
    pub fn labelled(
        &mut self,
        label: impl Borrow<I::Var>,
        describe: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        if self.is_form() {
            let (mark, spelling) =
                (self.labels.mark(), self.labels.spelling(self.ir, label.borrow()));
            let label = self.declare(self.here, Some(label.borrow()), Binding::Label);
            self.labels.enter(spelling, label);
            describe(self).labels.leave(mark);
        }
        self
    }

    /// The form may jump to a label in the same function. A `return` only says
    /// [`Behaviour::JUMPS`].
    pub fn jumps_to(&mut self, label: impl Borrow<I::Var>) -> &mut Self {
        let (outline, spelling) = (&self.outline, self.labels.spelling(self.ir, label.borrow()));
        let function = outline.function_around(self.here);
        let is_near = |&it: &VarId| outline.function_around(outline[it].binder) == function;
        match self.labels.meaning(spelling).filter(is_near) {
            Some(label) => self.jump(label),
            None => self.fail(Mistake::UnknownLabel(format!("{:?}", label.borrow()))),
        }
        self
    }

    /// The form may leave or restart the innermost loop, as `break` and `continue` do.
    pub fn breaks(&mut self) -> &mut Self {
        let scope = self.outline[self.here].scope;
        if self.outline[scope].function == scope {
            self.fail(Mistake::NoLoop);
        } else {
            let label = self.declare(self.outline[scope].node, None, Binding::Label);
            self.jump(label);
        }
        self
    }

    fn jump(&mut self, label: VarId) {
        if self.is_form() {
            self.mention(label, Edge::Jump);
        }
    }

    #[inline]
    fn part(&mut self, child: I::Node, edge: Edge) -> &mut Self {
        if self.is_form() {
            self.child(child, edge);
        }
        self
    }

    fn pattern(
        &mut self,
        names: impl IntoIterator<Item: Borrow<I::Var>>,
        is_field: bool,
        describe: impl FnOnce(&mut Self) -> &mut Self,
    ) -> &mut Self {
        if !self.is_form() {
            return self;
        }
        let (mark, child) = (self.names.mark(), self.outline.next_node());
        let binding = Binding::Pattern { child, is_shared: false, is_field };
        let first = self.outline.variables().len();
        for name in names {
            if let (repeat, Some(twin)) = self.enter(name.borrow(), binding)
                && twin.0 as usize >= first
            {
                self.outline[repeat].binding = Binding::Repeat(twin);
                self.names.leave(self.names.mark() - 1);
            }
        }
        let own = (first as u32..self.outline.variables().len() as u32).map(VarId);
        describe(self).names.leave(mark);
        let next = self.outline.next_node();
        if next == child || self.outline[child].end != next {
            for variable in own {
                if let Binding::Pattern { is_shared, .. } = &mut self.outline[variable].binding {
                    *is_shared = true;
                }
            }
        }
        self
    }
}

/// What a node does and yields. These come after the rest.
impl<I: Ir> Describe<'_, I> {
    /// The most that the node may do by itself. The default for a form is anything.
    #[inline]
    pub fn is(&mut self, behaviour: Behaviour) -> &mut Self {
        self.outline[self.here].traits.behaviour = behaviour;
        self
    }

    /// How large the node's value may be. A host with types can say that of any node. By
    /// default a form yields what its children do, or anything if it has no child in tail position
    /// or may skip its only one. A form that jumps or returns yields the value that it carries.
    #[inline]
    pub fn yields(&mut self, size: Size) -> &mut Self {
        self.outline[self.here].traits.size = Some(size);
        self
    }

    /// A form that evaluates its operands, which are numbers or the like, and gives another. It
    /// does nothing else, unless [`is`](Self::is) says so afterwards.
    #[inline]
    pub fn arithmetic(&mut self, operands: impl IntoIterator<Item: Into<I::Node>>) -> &mut Self {
        self.each(operands).hint(Hint::Arithmetic).is(Behaviour::NOTHING).yields(Size::Small)
    }

    /// A form that only builds an immutable value from its fields, such as a tuple.
    pub fn constructor(&mut self, fields: impl IntoIterator<Item: Into<I::Node>>) -> &mut Self {
        self.each(fields).hint(Hint::Constructor).is(Behaviour::NOTHING).yields(Size::Operands)
    }

    /// As [`arithmetic`](Self::arithmetic), where the operands are variables without nodes.
    pub fn arithmetic_variables(
        &mut self,
        operands: impl IntoIterator<Item: Borrow<I::Var>>,
    ) -> &mut Self {
        self.uses(operands).arithmetic(None::<I::Node>)
    }

    /// As [`constructor`](Self::constructor), where the fields are variables without nodes.
    pub fn constructor_variables(
        &mut self,
        fields: impl IntoIterator<Item: Borrow<I::Var>>,
    ) -> &mut Self {
        self.uses(fields).constructor(None::<I::Node>)
    }

    /// Promises that each closure of this function is called at most once, so that floating out
    /// of it gains nothing.
    pub fn one_shot(&mut self) -> &mut Self {
        self.hint(Hint::OneShot)
    }

    /// Nothing leaves this node, and neither it nor anything around it leaves its function or
    /// loop.
    pub fn stays(&mut self) -> &mut Self {
        self.outline[self.here].traits.stays = true;
        self
    }

    #[inline]
    fn hint(&mut self, hint: Hint) -> &mut Self {
        let traits = &mut self.outline[self.here].traits;
        if traits.hint != Hint::Transparent {
            traits.hint = hint;
        }
        self
    }
}
