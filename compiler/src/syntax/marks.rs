//! The marks of one definition, which are kept or found when they are first wanted.

use std::ops::Deref;
use std::panic::UnwindSafe;
use std::sync::{Arc, LazyLock};

use super::location::Mark;

type Find = Box<dyn FnOnce() -> Vec<Mark> + Send + UnwindSafe>;

/// It dereferences to a slice.
#[derive(Clone, Debug)]
pub(crate) enum Marks {
    Kept(Vec<Mark>),
    Deferred(Arc<LazyLock<Vec<Mark>, Find>>),
}

impl Marks {
    /// The marks that `find` gives. It runs once at most.
    pub fn deferred(find: impl FnOnce() -> Vec<Mark> + Send + UnwindSafe + 'static) -> Self {
        Marks::Deferred(Arc::new(LazyLock::new(Box::new(find))))
    }
}

impl Default for Marks {
    fn default() -> Self {
        Marks::Kept(Vec::new())
    }
}

impl FromIterator<Mark> for Marks {
    fn from_iter<I: IntoIterator<Item = Mark>>(marks: I) -> Self {
        Marks::Kept(Vec::from_iter(marks))
    }
}

impl Deref for Marks {
    type Target = [Mark];

    fn deref(&self) -> &[Mark] {
        match self {
            Marks::Kept(marks) => marks,
            Marks::Deferred(marks) => marks,
        }
    }
}

impl PartialEq for Marks {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Marks {}
