//! What a host can say of any node: what it may do, how large its value is, and whether it moves.

use std::borrow::Borrow;

use super::Ir;
use super::walk::Describe;
use crate::outline::Hint;
use crate::outline::behaviour::{Behaviour, Size};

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
    pub(super) fn hint(&mut self, hint: Hint) -> &mut Self {
        let traits = &mut self.outline[self.here].traits;
        // An empty group must keep its hint, or it would be built as a form of the host's.
        if traits.hint != Hint::Transparent {
            traits.hint = hint;
        }
        self
    }
}
