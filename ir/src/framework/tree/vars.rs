//! Variables, and the table that describes them.
//!
//! # Note: telling a variable of another tree
//!
//! ```text
//! (call (var @launch))        (call (var @square))        both are variable 0
//! ```
//!
//! A tree does not know its ancestors: that would cost every pass, and be lost in storing. So two
//! tables share a variable if they describe it alike, or did before it was edited.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::num::NonZeroU8;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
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
    /// What it was made as, once it has been edited.
    made_as: Option<Digest>,
}

/// A hash of an [`Identity`].
#[derive(Clone, Copy, Debug, PartialEq)]
struct Digest(NonZeroU8, u8, u8);

// Every pass copies the entries, so the digest must fit into their padding.
const _: () = assert!(size_of::<Entry>() == 12);

#[derive(PartialEq, Hash)]
enum Identity<'a> {
    Local(&'a Name, Origin),
    Global(&'a Name),
}

/// What few trees need.
#[derive(Clone, Debug, Default)]
struct Extras {
    /// The globals among the first `indexed` variables.
    globals: BTreeSet<(Name, Var)>,
    indexed: usize,
    binders: FxHashMap<BinderKey, SmallVec<[Origin; 2]>>,
}

/// A variable's binders in one node. Passes change a node's id, but not its origin.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct BinderKey {
    var: Var,
    /// So that [`Vars::set_origin`] overrules what was recorded.
    var_origin: Origin,
    node: Origin,
}

/// The name, origin and role of each variable of a tree.
#[derive(Clone, Debug, Default)]
pub struct Vars {
    entries: Vec<Entry>,
    /// Every pass copies the table, so the names that it started with are shared.
    inherited: Arc<[Name]>,
    own: ThinVec<Name>,
    extras: Option<Arc<Extras>>,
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
        self.push(Entry { name, origin, role, made_as: None })
    }

    /// Makes a variable with the name and the origin of `original`.
    #[inline]
    pub fn add_like(&mut self, original: Var, role: Role) -> Var {
        self.push(Entry { role, made_as: None, ..self.entries[original.index()] })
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
        let name = self.keep(name.into());
        self.edit_identity(var, |entry| entry.name = name);
    }

    /// Changes the role at every occurrence.
    pub fn set_role(&mut self, var: Var, role: Role) {
        if self.is_global(var) == (role == Role::Global) {
            self.entries[var.index()].role = role;
        } else {
            self.edit_identity(var, |entry| entry.role = role);
        }
    }

    /// Changes what the variable stands for.
    pub fn set_origin(&mut self, var: Var, origin: Origin) {
        if self.is_global(var) || self.origin(var) == origin {
            self.set_first_origin(var, origin);
        } else {
            self.edit_identity(var, |entry| entry.origin = origin);
        }
    }

    /// As [`set_origin`](Self::set_origin), but cheaper, for a variable that no other tree of this
    /// language has yet.
    #[doc(hidden)]
    #[inline]
    pub fn set_first_origin(&mut self, var: Var, origin: Origin) {
        self.entries[var.index()].origin = origin;
    }

    fn edit_identity(&mut self, var: Var, edit: impl FnOnce(&mut Entry)) {
        self.entries[var.index()].made_as = Some(self.made_as(var));
        let is_indexed = self.extras.as_ref().is_some_and(|extras| var.index() < extras.indexed);
        if is_indexed && let Some(key) = self.global_key(var) {
            self.extras_mut().globals.remove(&key);
        }
        edit(&mut self.entries[var.index()]);
        if is_indexed && let Some(key) = self.global_key(var) {
            self.extras_mut().globals.insert(key);
        }
    }

    fn identity(&self, var: Var) -> Identity<'_> {
        match self.role(var) {
            Role::Global => Identity::Global(self.name(var)),
            _ => Identity::Local(self.name(var), self.origin(var)),
        }
    }

    fn made_as(&self, var: Var) -> Digest {
        self.entries[var.index()].made_as.unwrap_or_else(|| {
            let bytes = FxBuildHasher.hash_one(self.identity(var)).to_le_bytes();
            Digest(NonZeroU8::new(bytes[0]).unwrap_or(NonZeroU8::MAX), bytes[1], bytes[2])
        })
    }

    /// Whether a variable of `other` is the same one here. See the note above.
    pub(crate) fn shares(&self, other: &Vars, var: Var) -> bool {
        if var.index() >= self.count() {
            return false;
        }
        // A variable that the host made in this table, and put into a node of the other.
        if var.index() >= other.count() {
            return true;
        }
        let is_edited = |vars: &Vars| vars.entries[var.index()].made_as.is_some();
        self.identity(var) == other.identity(var)
            || (is_edited(self) || is_edited(other)) && self.made_as(var) == other.made_as(var)
    }

    fn extras_mut(&mut self) -> &mut Extras {
        Arc::make_mut(self.extras.get_or_insert_default())
    }

    fn global_key(&self, var: Var) -> Option<(Name, Var)> {
        self.is_global(var).then(|| (self.name(var).clone(), var))
    }

    /// The first global of this name, which is made if there is none.
    pub(crate) fn global(&mut self, name: Name, origin: Origin) -> Var {
        let count = self.count();
        let unseen = (self.extras_mut().indexed..count).map(|index| Var(index as u32));
        let unseen = Vec::from_iter(unseen.filter_map(|var| self.global_key(var)));
        let extras = self.extras_mut();
        extras.globals.extend(unseen);
        extras.indexed = count;
        match extras.globals.range((name.clone(), Var(0))..).next() {
            Some((found, var)) if *found == name => *var,
            _ => self.add(name, origin, Role::Global),
        }
    }

    fn binder_key(&self, var: Var, node: Origin) -> BinderKey {
        BinderKey { var, var_origin: self.origin(var), node }
    }

    pub(crate) fn record_binder(&mut self, var: Var, node: Origin, binder: Origin) {
        let key = self.binder_key(var, node);
        self.extras_mut().binders.entry(key).or_default().push(binder);
    }

    /// The origins that were recorded for the binders of `var` in a node of this origin.
    pub(crate) fn binder_origins(&self, var: Var, node: Origin) -> &[Origin] {
        let extras = self.extras.as_ref();
        let found = extras.and_then(|extras| extras.binders.get(&self.binder_key(var, node)));
        found.map_or(&[], |origins| origins)
    }

    /// Drops the binders' recorded origins, and the index of globals, which comes back on demand.
    pub(crate) fn forget_binders(&mut self) {
        self.extras = None;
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
        Vars {
            entries,
            inherited: self.inherited.clone(),
            own: self.own.clone(),
            extras: self.extras.clone(),
        }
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
