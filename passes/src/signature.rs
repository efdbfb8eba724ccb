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
    },
    /// Another name for `Pack{tag,arity}`.
    Constructor {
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

/// The signature of each global variable of a tree.
pub type Signatures = Table<Var, Signature>;
