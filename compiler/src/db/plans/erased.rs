//! Values of a host's types, which salsa's inputs and queries cannot be generic over.

use std::any::Any;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

/// Any value that can be compared. Values of two types are never equal.
#[derive(Clone)]
pub(crate) struct Erased {
    value: Arc<dyn Any + Send + Sync>,
    equals: fn(&dyn Any, &dyn Any) -> bool,
    hash: u64,
}

impl Erased {
    pub fn new<T: PartialEq + Send + Sync + 'static>(value: T) -> Self {
        let equals = |a: &dyn Any, b: &dyn Any| a.downcast_ref::<T>() == b.downcast_ref::<T>();
        Erased { value: Arc::new(value), equals, hash: 0 }
    }

    /// One that a hash map can hold.
    pub fn key<T: Eq + Hash + Send + Sync + 'static>(value: T) -> Self {
        Erased { hash: FxBuildHasher.hash_one(&value), ..Erased::new(value) }
    }

    pub fn get<T: 'static>(&self) -> &T {
        self.value.downcast_ref().expect("the planner has checked the types")
    }
}

impl PartialEq for Erased {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.value, &other.value) || (self.equals)(&*self.value, &*other.value)
    }
}

impl Eq for Erased {}

impl Hash for Erased {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}
