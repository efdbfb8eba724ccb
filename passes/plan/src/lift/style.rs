//! What lifting goes by.

/// How to choose a treatment for each group of functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Each function stays a variable, bound to a partial application. Only for curried code.
    Variables,
    /// Each mention of a function passes what it needs. Only for curried code.
    Direct,
    /// A function that captures anything takes an environment.
    Environments,
    /// Lifts a function whose calls are known, if it stays within `most` arguments and makes no
    /// closure grow by more than it saves. One captured variable takes the place of the
    /// environment, and so is passed beyond the limit if that `is_an_argument` anyway.
    Selective { most: usize, is_an_argument: bool },
    /// Lifts each function whose calls are known.
    KnownCalls,
}

/// What the code that is built can express.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub strategy: Strategy,
    pub is_strict: bool,
    /// A call may have too many arguments or too few, and a function names all the fields of its
    /// environment, as in Core.
    pub is_curried: bool,
    pub has_labels: bool,
    /// Using a function that captures nothing as a value allocates nothing.
    pub has_static_values: bool,
    /// The most nodes that added parameters and arguments may take.
    pub node_limit: usize,
}

/// # Note: what has floated must not make the output quadratic
///
/// ```text
/// letrec f1 = \y -> .. x + 1 .. f2 ..;  f2 = \y -> .. x + 2 .. f3 ..;  ..
/// ```
///
/// Once each sum has floated, each of the n functions needs all n of them to call the others. So a
/// function that needs more floated variables than this is not lifted: it holds its own, and its
/// callers hold it.
pub const MOST_FLOATED: usize = 16;

/// Likewise, n functions in a ring that each capture a variable would each take all n. So no
/// strategy that makes records adds more parameters than this, unless it is asked to.
pub const MOST_ADDED: usize = 64;
