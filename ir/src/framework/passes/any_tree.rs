//! Trees whose language is known only at run time.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use send_wrapper::SendWrapper;

use crate::framework::tree::grammar::Grammar;
use crate::framework::tree::language::{Erased, Language, Tree};

/// A tree of any language. It prints as an S-expression.
pub trait AnyTree: Any + fmt::Debug + fmt::Display + sealed::IsTree {
    /// The grammar of its language.
    fn grammar(&self) -> Grammar;
}

mod sealed {
    use super::AnyTree;

    pub trait IsTree {
        fn tree(&self) -> Option<&dyn std::any::Any>;
        fn clone_any_tree(&self) -> Box<dyn AnyTree + Send + Sync>;
        fn eq_any_tree(&self, other: &dyn AnyTree) -> bool;
    }
}

impl<L: Language> sealed::IsTree for Tree<L> {
    fn tree(&self) -> Option<&dyn Any> {
        Some(self)
    }

    fn clone_any_tree(&self) -> Box<dyn AnyTree + Send + Sync> {
        Box::new(Shareable::new(self.clone()))
    }

    fn eq_any_tree(&self, other: &dyn AnyTree) -> bool {
        other.downcast() == Some(self)
    }
}

impl<L: Language> AnyTree for Tree<L> {
    fn grammar(&self) -> Grammar {
        L::GRAMMAR
    }
}

impl dyn AnyTree {
    /// The tree, if its language is `L`.
    pub fn downcast<L: Language>(&self) -> Option<&Tree<L>> {
        self.tree()?.downcast_ref()
    }
}

impl dyn AnyTree + Send + Sync {
    /// The tree, if its language is `L`.
    pub fn downcast<L: Language>(&self) -> Option<&Tree<L>> {
        self.tree()?.downcast_ref()
    }
}

/// A tree that can travel in an error, even if its terminals cannot leave their thread.
/// Clones share it, since another thread could not copy it.
pub struct Shareable<L>(Arc<dyn Any + Send + Sync>, PhantomData<fn() -> L>);

impl<L: Language> Shareable<L> {
    pub fn new(tree: Tree<L>) -> Self {
        Shareable(L::shareable(tree).into(), PhantomData)
    }

    fn get(&self) -> Option<&Tree<L>> {
        self.0.downcast_ref().or_else(|| {
            let Confined(tree) = self.0.downcast_ref::<Confined<Tree<L>>>()?;
            tree.as_ref().filter(|tree| tree.valid()).map(|tree| &**tree)
        })
    }
}

impl<L: Language> sealed::IsTree for Shareable<L> {
    fn tree(&self) -> Option<&dyn Any> {
        Some(self.get()?)
    }

    fn clone_any_tree(&self) -> Box<dyn AnyTree + Send + Sync> {
        Box::new(Shareable::<L>(self.0.clone(), PhantomData))
    }

    fn eq_any_tree(&self, other: &dyn AnyTree) -> bool {
        if let Some(tree) = self.get() {
            return tree.eq_any_tree(other);
        }
        let other = (other as &dyn Any).downcast_ref::<Self>();
        other.is_some_and(|other| Arc::ptr_eq(&self.0, &other.0))
    }
}

impl<L: Language> AnyTree for Shareable<L> {
    fn grammar(&self) -> Grammar {
        L::GRAMMAR
    }
}

impl<L: Language> fmt::Display for Shareable<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.get() {
            Some(tree) => tree.fmt(f),
            None => f.write_str("(a tree that cannot leave its thread)"),
        }
    }
}

impl<L: Language> fmt::Debug for Shareable<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Dropped on another thread it leaks, where a bare [`SendWrapper`] would panic.
struct Confined<T>(Option<SendWrapper<T>>);

impl<T> Drop for Confined<T> {
    fn drop(&mut self) {
        std::mem::forget(self.0.take_if(|value| !value.valid()));
    }
}

/// `(&Share::<T>::NEW).share(value)` finds [`AsItIs`] if that applies, and [`ByConfining`] if not.
#[doc(hidden)]
pub struct Share<T>(PhantomData<T>);

impl<T> Share<T> {
    pub const NEW: Self = Share(PhantomData);
}

#[doc(hidden)]
pub trait AsItIs<T> {
    fn share(&self, value: T) -> Erased;
}

impl<T: Any + Send + Sync> AsItIs<T> for Share<T> {
    fn share(&self, value: T) -> Erased {
        Box::new(value)
    }
}

#[doc(hidden)]
pub trait ByConfining<T> {
    fn share(&self, value: T) -> Erased;
}

impl<T: Any> ByConfining<T> for &Share<T> {
    fn share(&self, value: T) -> Erased {
        Box::new(Confined(Some(SendWrapper::new(value))))
    }
}
