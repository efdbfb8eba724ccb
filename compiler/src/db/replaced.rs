//! The whole output after one body was replaced, without a look at the other definitions' memos.

// # Note: salsa checks every memo under a query
//
// ```text
// f a b = a + b    becomes    f a b = a - b
// ```
//
// No other definition is compiled again, but finding that out waits for memory at each of them.
// Another definition reads nothing of `f`'s body except its promise. So if that is as before, and
// no input changed but the body, the others' outputs are taken from the last whole.

use std::cell::Cell;
use std::sync::Arc;

use nanolift_passes::Signature;

use super::Db;
use super::compile::Compiled;
use super::facts::{Promise, promise};
use super::inputs::{Kind, Slot};
use super::units::Unit;
use super::whole::Outputs;
use crate::syntax::item::is_entry;

/// The one body that differs since the whole output was last gathered, and what held before.
#[derive(Clone)]
pub(crate) struct Replaced {
    pub slot: Slot,
    promise: Option<Promise>,
    outputs: Arc<Outputs>,
}

impl Replaced {
    /// To be called before the edit, while `outputs` hold.
    pub fn beginning(db: &Db, slot: Slot, outputs: &Arc<Outputs>) -> Option<Self> {
        // An entry's callers also read how it is cut into parts.
        (!is_entry(slot.name(db))).then(|| Replaced {
            slot,
            promise: promise_if_read(db, slot),
            outputs: outputs.clone(),
        })
    }

    /// The outputs that still hold, to be asked for in the order of the units.
    pub fn unaffected<'a>(
        &'a self,
        db: &Db,
    ) -> Option<impl Fn(Unit<'_>) -> Option<&'a Arc<Compiled>> + use<'a>> {
        let next = Cell::new(0);
        (promise_if_read(db, self.slot) == self.promise).then_some(move |unit: Unit<'_>| {
            let Unit::Whole(slot) = unit else { return None };
            let &(_, index) = self.outputs.uncut.get(next.get()).filter(|known| known.0 == slot)?;
            next.set(next.get() + 1);
            (slot != self.slot).then(|| &self.outputs.compiled[index])
        })
    }
}

fn promise_if_read(db: &Db, slot: Slot) -> Option<Promise> {
    matches!(slot.kind(db), Kind::Own(Signature::Function { parameters: 2.., .. }))
        .then(|| promise(db, Unit::Whole(slot)).clone())
}
