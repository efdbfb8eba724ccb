//! What a host can say of a form of its own: its children, its variables and its labels.

use std::borrow::Borrow;

use super::Ir;
use super::error::Mistake;
use super::walk::Describe;
use crate::outline::{Binding, Edge, Hint, VarId};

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
        for child in children {
            self.once(child);
        }
        self
    }

    /// Children of which nothing is said, but that they run before the form ends, if at all.
    pub fn children(&mut self, children: impl IntoIterator<Item: Into<I::Node>>) -> &mut Self {
        for child in children {
            self.maybe(child);
        }
        self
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
            let mark = self.labels.mark();
            let spelling = self.labels.spelling(self.ir, label.borrow());
            let label = self.declare(self.here, Some(label.borrow()), Binding::Label);
            self.labels.enter(spelling, label);
            let this = describe(self);
            this.labels.leave(mark);
        }
        self
    }

    /// The form may jump to a label in the same function. A `return` only says
    /// [`Behaviour::JUMPS`](crate::Behaviour::JUMPS).
    pub fn jumps_to(&mut self, label: impl Borrow<I::Var>) -> &mut Self {
        let spelling = self.labels.spelling(self.ir, label.borrow());
        let outline = &self.outline;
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
        let is_in_loop = self.outline[scope].function != scope;
        if !is_in_loop {
            self.fail(Mistake::NoLoop);
        } else {
            // A label without a name ties the form to its loop, as any variable of the loop would.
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
        let mark = self.names.mark();
        let child = self.outline.next_node();
        let binding = Binding::Pattern { child, is_shared: false, is_field };
        let first = self.outline.variables().len() as u32;
        for name in names {
            let (variable, twin) = self.enter(name.borrow(), binding);
            // A twin from an earlier pattern of the same form is only hidden.
            if let Some(twin) = twin
                && twin.0 >= first
            {
                self.outline[variable].binding = Binding::Repeat(twin);
                // The name goes on meaning the twin.
                self.names.leave(self.names.mark() - 1);
            }
        }
        let own = (first..self.outline.variables().len() as u32).map(VarId);
        let this = describe(self);
        this.names.leave(mark);

        // Only a variable that is bound for exactly one child has a place to make its cell.
        let next = self.outline.next_node();
        let has_one_child = next != child && self.outline[child].end == next;
        if !has_one_child {
            for variable in own {
                if let Binding::Pattern { is_shared, .. } = &mut self.outline[variable].binding {
                    *is_shared = true;
                }
            }
        }
        self
    }
}
