//! The host's rules for its own pure externs.

use nanolift_ir::Name;
use nanolift_ir::stages::Constant;

/// One side of a [`Rule`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pattern {
    /// Any expression. On the left, a name that stands twice matches equal expressions.
    Any(Name),
    /// This constant.
    Constant(Constant),
    /// A pure extern, with as many arguments as its arity.
    Call(Name, Vec<Pattern>),
}

impl Pattern {
    /// [`Pattern::Any`]
    pub fn any(name: impl Into<Name>) -> Self {
        Pattern::Any(name.into())
    }

    /// [`Pattern::Constant`]
    pub fn constant(constant: impl Into<Constant>) -> Self {
        Pattern::Constant(constant.into().normalized())
    }

    /// [`Pattern::Call`]
    pub fn call(name: impl Into<Name>, arguments: impl IntoIterator<Item = Pattern>) -> Self {
        Pattern::Call(name.into(), arguments.into_iter().collect())
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Pattern> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(if let Pattern::Call(_, arguments) = next {
                &arguments[..]
            } else {
                &[]
            });
            Some(next)
        })
    }

    fn names(&self) -> Vec<&Name> {
        self.parts()
            .filter_map(|part| if let Pattern::Any(name) = part { Some(name) } else { None })
            .collect()
    }
}

/// An equation that the host vouches for. The cheaper side is chosen. A rule is ignored unless
/// the program declares each function in it as a pure extern of that arity.
///
/// Under call by value it applies only where each [`Pattern::Any`] is a local or a constant.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub(super) from: Pattern,
    pub(super) to: Pattern,
}

/// Why two patterns make no [`Rule`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RuleError {
    /// The left side is no call with arguments.
    #[error("a rule's left side must be a call with arguments")]
    NotACall,
    /// The right side has a name that the left lacks.
    #[error("`{0}` is not on the rule's left side")]
    Unbound(Name),
    /// The right side has this name twice, which would repeat work.
    #[error("`{0}` stands twice on the rule's right side")]
    Repeated(Name),
    /// A side has over 256 parts.
    #[error("a side of a rule has over {MOST_PARTS} parts")]
    TooLarge,
}

const MOST_PARTS: usize = 256;

impl Rule {
    /// Where `from` matches, `to` is equal.
    pub fn new(from: Pattern, to: Pattern) -> Result<Rule, RuleError> {
        if from.parts().count().max(to.parts().count()) > MOST_PARTS {
            return Err(RuleError::TooLarge);
        }
        if !matches!(&from, Pattern::Call(_, arguments) if !arguments.is_empty()) {
            return Err(RuleError::NotACall);
        }
        let (bound, used) = (from.names(), to.names());
        for (index, &name) in used.iter().enumerate() {
            if !bound.contains(&name) {
                return Err(RuleError::Unbound(name.clone()));
            } else if used[..index].contains(&name) {
                return Err(RuleError::Repeated(name.clone()));
            }
        }
        Ok(Rule { from, to })
    }
}
