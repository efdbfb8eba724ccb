//! What the analyses are told of the globals that a definition mentions.

use nanolift_ir::Var;
use nanolift_plan::engine::VarId;
use nanolift_plan::{Behaviour, Summary};

use crate::support::signature::{Signature, Signatures};
use crate::view::var_of;

/// Gives the summary of a global that the program defines, if one is to be had.
pub type Inferred<'a> = &'a dyn Fn(Var) -> Option<Summary>;

/// What is known of the globals of one tree.
pub struct Globals<'a> {
    signatures: Signatures,
    itself: Option<Var>,
    inferred: Inferred<'a>,
    strict: bool,
}

impl<'a> Globals<'a> {
    /// `itself` names the tree.
    pub fn new(
        signatures: &[(Var, Signature)],
        itself: Option<Var>,
        inferred: Inferred<'a>,
        strict: bool,
    ) -> Self {
        Globals { signatures: Signature::table(signatures), itself, inferred, strict }
    }

    /// Nothing is known of a definition for which nothing is inferred, so that it may lie on a
    /// cycle with this one.
    pub fn or_unknown(&self, global: VarId) -> Summary {
        self.known(var_of(global)).unwrap_or(Summary::UNKNOWN)
    }

    /// A definition for which nothing is inferred is at least what it is declared as.
    pub fn or_declared(&self, global: VarId) -> Summary {
        let var = var_of(global);
        self.known(var).unwrap_or(match self.signatures[var] {
            Signature::Constant if self.strict => Summary::UNKNOWN,
            _ => Summary::CONSTANT,
        })
    }

    fn known(&self, var: Var) -> Option<Summary> {
        let acting = if self.strict { Behaviour::ANYTHING } else { Behaviour::PURE };
        Some(match self.signatures[var] {
            _ if self.itself == Some(var) => Summary::ITSELF,
            Signature::Extern { arity: 0, pure: false } if self.strict => Summary::UNKNOWN,
            Signature::Constructor { arity: 0, .. } | Signature::Extern { arity: 0, .. } => {
                Summary::CONSTANT
            }
            Signature::Constructor { arity, .. } => Summary::constructor(arity).curried(),
            Signature::Extern { arity, pure: true } => {
                Summary::function(arity, Behaviour::NOTHING).curried().costly()
            }
            Signature::Extern { arity, .. } => Summary::function(arity, acting).curried(),
            Signature::Constant | Signature::Function { .. } => (self.inferred)(var)?,
        })
    }
}
