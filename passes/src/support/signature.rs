//! What a definition may know about the globals that it mentions.

use nanolift_ir::{Table, Var};

/// The outline of a global, which does not depend on its body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Signature {
    /// Anything else: evaluating it may take work, act or fail.
    #[default]
    Constant,
    /// A nest of lambdas.
    Function {
        /// How many.
        parameters: u32,
        /// What it gives, if it only picks a field of its argument.
        selects: Option<Selector>,
    },
    /// Another name for `Pack{tag,arity}`.
    Constructor {
        /// What `case` tests.
        tag: u32,
        /// The number of fields.
        arity: u32,
    },
    /// A host's function.
    Extern {
        /// The number of arguments at which it runs.
        arity: u32,
        /// Whether it has no effect, never fails and always ends.
        pure: bool,
    },
}

/// A field of a constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selector {
    /// The constructor's tag.
    pub tag: u32,
    /// Its number of fields.
    pub arity: u32,
    /// Counts from 0.
    pub field: u32,
}

impl Signature {
    /// A function that is no selector.
    pub fn function(parameters: u32) -> Self {
        Signature::Function { parameters, selects: None }
    }

    pub(crate) fn is_selector(self) -> bool {
        matches!(self, Signature::Function { selects: Some(_), .. })
    }

    /// These globals, as if each function did work at its first argument.
    pub fn cautious(globals: &[(Var, Signature)]) -> Vec<(Var, Signature)> {
        let lowered = globals.iter().map(|&(var, signature)| match signature {
            Signature::Function { .. } => (var, Signature::function(1)),
            other => (var, other),
        });
        lowered.collect()
    }

    /// The table of these globals.
    pub fn table(globals: &[(Var, Signature)]) -> Signatures {
        let mut signatures = Signatures::default();
        globals.iter().rev().for_each(|&(var, signature)| signatures[var] = signature);
        signatures
    }
}

/// The signature of each global variable of a tree.
pub type Signatures = Table<Var, Signature>;
