//! What a host can choose.

/// When the values of definitions and the arguments of calls are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evaluation {
    /// At once and in order. Only what has no effect, cannot fail and ends may move.
    #[default]
    ByValue,
    /// At their first use. What may fail or not end may move too.
    ByNeed,
}

/// How much invariant work leaves the functions and loops that would repeat it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Floating {
    /// Nothing floats.
    None,
    /// Only what cannot keep a large value alive, and is likely to save time.
    #[default]
    Safe,
    /// Values of any size. Under call by need that is all invariant work.
    Full,
}

/// What becomes of nested functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lifting {
    /// They stay where they are.
    None,
    /// A function takes at most one added parameter: its closure, a record of what it captures,
    /// or the only thing that it captures.
    Closures,
    /// As `Closures`, but captured variables become parameters where that allocates less.
    #[default]
    Selective,
    /// Captured variables become parameters of every function whose calls are all known, unless
    /// they are over 64, or over 16 of them have floated.
    All,
}

/// How to plan. A plan depends on the description, the summaries of the globals, and these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Options {
    /// The default is call by value.
    pub evaluation: Evaluation,
    /// The default is [`Floating::Safe`].
    pub floating: Floating,
    /// The default is [`Lifting::Selective`].
    pub lifting: Lifting,
    /// [`Lifting::Selective`] adds several parameters only up to this total. The default is 6.
    pub most_arguments: usize,
    /// Whether closed work may become a new top-level constant. The default is that it may not,
    /// and then it leaves no function.
    pub constants: bool,
    /// Whether a function that is only tail-called, with one continuation, becomes a
    /// [label](crate::Form::Labels). The default is that it does not.
    pub labels: bool,
    /// Whether every function value is a closure, whose code takes it as a first argument. If
    /// not, a function that captures nothing is its bare code. The default is that it is.
    pub uniform_calls: bool,
    /// Whether the host allocates a [closure](crate::Form::Closure) without fields only once, so
    /// that it costs nothing to build one at each use. If not, a named function that captures
    /// nothing gets its closure where it is defined, as any other does. The default is that it
    /// does.
    pub static_closures: bool,
    /// The most added parameters, arguments and fields that [`plan`](crate::plan) allows, since n
    /// nested functions may need n² of them. An argument counts twice. The default is 100,000,000.
    pub most_captures: usize,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            evaluation: Evaluation::default(),
            floating: Floating::default(),
            lifting: Lifting::default(),
            most_arguments: 6,
            constants: false,
            labels: false,
            uniform_calls: true,
            static_closures: true,
            most_captures: 100_000_000,
        }
    }
}

impl Options {
    /// These options with another [`evaluation`](Self::evaluation).
    pub fn with_evaluation(self, evaluation: Evaluation) -> Self {
        Options { evaluation, ..self }
    }

    /// These options with another [`floating`](Self::floating).
    pub fn with_floating(self, floating: Floating) -> Self {
        Options { floating, ..self }
    }

    /// These options with another [`lifting`](Self::lifting).
    pub fn with_lifting(self, lifting: Lifting) -> Self {
        Options { lifting, ..self }
    }

    /// These options with or without new [`constants`](Self::constants).
    pub fn with_constants(self, constants: bool) -> Self {
        Options { constants, ..self }
    }

    /// These options with or without [`labels`](Self::labels).
    pub fn with_labels(self, labels: bool) -> Self {
        Options { labels, ..self }
    }

    /// These options with or without [`uniform_calls`](Self::uniform_calls).
    pub fn with_uniform_calls(self, uniform_calls: bool) -> Self {
        Options { uniform_calls, ..self }
    }

    /// These options with or without [`static_closures`](Self::static_closures).
    pub fn with_static_closures(self, static_closures: bool) -> Self {
        Options { static_closures, ..self }
    }

    /// These options with another [`most_arguments`](Self::most_arguments).
    pub fn with_most_arguments(self, most_arguments: usize) -> Self {
        Options { most_arguments, ..self }
    }

    /// These options with another [`most_captures`](Self::most_captures).
    pub fn with_most_captures(self, most_captures: usize) -> Self {
        Options { most_captures, ..self }
    }

    pub(crate) fn is_strict(&self) -> bool {
        self.evaluation == Evaluation::ByValue
    }
}
