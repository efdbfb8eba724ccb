//! Variables, and the table that describes them.

use std::sync::Arc;

use thin_vec::ThinVec;

use super::arena::shrink;
use super::id::{Key, Origin};
use super::name::Name;

/// A variable of one tree. Two variables are the same if their ids are, whatever their names.
/// A pass's output keeps the ids of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(crate) u32);

/// The `space` of `Var<space>` and `Binder<space>`; `"term"` where none is written.
pub type Namespace = &'static str;

/// Why a variable exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Role {
    /// An ordinary local variable.
    Local,
    /// A local whose binding a pass moved, or made in order to move an expression.
    Moved,
    /// A local that a pass added to stand for another, as lambda lifting adds parameters.
    Added,
    /// Defined outside the tree, and known by its name.
    Global,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// An index into `inherited`, and past its end into `own`.
    name: u32,
    origin: Origin,
    role: Role,
}

/// The name, origin and role of each variable of a tree.
#[derive(Clone, Debug, Default)]
pub struct Vars {
    entries: Vec<Entry>,
    /// Every pass copies the table, so the names that it started with are shared.
    inherited: Arc<[Name]>,
    own: ThinVec<Name>,
}

impl PartialEq for Vars {
    fn eq(&self, other: &Self) -> bool {
        let described = |vars: &Self, var| (vars.origin(var), vars.role(var));
        self.count() == other.count()
            && self.iter().all(|var| {
                self.name(var) == other.name(var) && described(self, var) == described(other, var)
            })
    }
}

/// The variable with this [index](Key::index).
#[doc(hidden)]
#[inline(always)]
pub fn var_at(index: u32) -> Var {
    Var(index)
}

impl Key for Var {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Vars {
    /// Makes a variable that differs from every other.
    #[inline]
    pub fn add(&mut self, name: impl Into<Name>, origin: Origin, role: Role) -> Var {
        let name = self.keep(name.into());
        self.push(Entry { name, origin, role })
    }

    /// Makes a variable with the name and the origin of `original`.
    #[inline]
    pub fn add_like(&mut self, original: Var, role: Role) -> Var {
        self.push(Entry { role, ..self.entries[original.index()] })
    }

    #[inline]
    fn keep(&mut self, name: Name) -> u32 {
        self.own.push(name);
        (self.inherited.len() + self.own.len() - 1) as u32
    }

    #[inline]
    fn push(&mut self, entry: Entry) -> Var {
        let var = Var(u32::try_from(self.count()).expect("a tree holds at most 2^32 variables"));
        self.entries.push(entry);
        var
    }

    /// The variable's spelling. Locals may share one.
    #[inline]
    pub fn name(&self, var: Var) -> &Name {
        let index = self.entries[var.index()].name as usize;
        self.inherited.get(index).unwrap_or_else(|| &self.own[index - self.inherited.len()])
    }

    /// The source binder or expression that the variable stands for.
    #[inline]
    pub fn origin(&self, var: Var) -> Origin {
        self.entries[var.index()].origin
    }

    /// Why the variable exists.
    #[inline]
    pub fn role(&self, var: Var) -> Role {
        self.entries[var.index()].role
    }

    /// Whether its role is [`Role::Global`].
    #[inline]
    pub fn is_global(&self, var: Var) -> bool {
        self.role(var) == Role::Global
    }

    /// Changes the spelling at every occurrence.
    pub fn set_name(&mut self, var: Var, name: impl Into<Name>) {
        self.entries[var.index()].name = self.keep(name.into());
    }

    /// Changes the role at every occurrence.
    pub fn set_role(&mut self, var: Var, role: Role) {
        self.entries[var.index()].role = role;
    }

    /// Changes what the variable stands for.
    pub fn set_origin(&mut self, var: Var, origin: Origin) {
        self.entries[var.index()].origin = origin;
    }

    /// Every variable, also those that no node mentions any more.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Var> + use<> {
        (0..self.entries.len() as u32).map(Var)
    }

    pub(crate) fn count(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn with_room(&self) -> Vars {
        let mut entries = Vec::with_capacity(2 * self.count() + 4);
        entries.extend_from_slice(&self.entries);
        Vars { entries, inherited: self.inherited.clone(), own: self.own.clone() }
    }

    pub(crate) fn shrink(&mut self) {
        if self.inherited.is_empty() {
            self.inherited = std::mem::take(&mut self.own).into_iter().collect();
        }
        shrink(&mut self.entries);
        if self.own.capacity() > self.own.len() {
            self.own = self.own.clone();
        }
    }
}
