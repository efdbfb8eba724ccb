//! Asking this database from inside another's query, from inside its own, or from no query.

use std::any::Any;
use std::sync::{Mutex, PoisonError};

use super::Db;

/// Runs `queries`. Salsa keeps one database attached to a thread and refuses the queries of any
/// other, so a host's own steps aside until they are done.
pub(super) fn attached<T>(db: &Db, queries: impl FnOnce() -> T) -> T {
    salsa::attach_allow_change(db, queries)
}

/// The one input of its type. The first readers of a database may race to make it.
pub(super) fn singleton<T>(get: impl Fn() -> Option<T>, create: impl FnOnce() -> T) -> T {
    static CREATING: Mutex<()> = Mutex::new(());
    get().unwrap_or_else(|| {
        let _alone = CREATING.lock().unwrap_or_else(PoisonError::into_inner);
        get().unwrap_or_else(create)
    })
}

/// An input that never changes, though salsa thinks it as likely to as any.
#[salsa::input(singleton)]
struct Volatile {
    nothing: (),
}

/// Whether a query of this database is asking. Only then may a tracked function be called whose
/// arguments are more than one input.
///
/// # Note: salsa keeps for ever what is interned outside a query
///
/// ```text
/// program.definition("f1"), program.definition("f2"), ..
/// ```
///
/// Such a function interns its arguments, and its memo lives as long as they do. They are freed
/// only if a query interned them that had read an input of low durability, so this reads one.
/// Outside a query nothing can depend on the answer, and it is found without the tracked function.
pub(super) fn is_in_query(db: &Db) -> bool {
    let is_attached = salsa::with_attached_database(|other| is_same(other, db)) == Some(true);
    if is_attached {
        singleton(|| Volatile::try_get(db), || Volatile::new(db, ())).nothing(db);
    }
    is_attached
}

/// The address alone does not tell, since a host's database may start with a handle on ours.
fn is_same(one: &Db, other: &Db) -> bool {
    std::ptr::addr_eq(one, other) && Any::type_id(one) == Any::type_id(other)
}
