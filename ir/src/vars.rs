//! Variables, and the table that describes them.

use crate::{Key, Name, Origin};

/// A variable of one tree. Two variables are the same if their ids are, whatever their names.
/// A pass's output keeps the ids of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

/// The `space` of `Var<space>` and `Binder<space>`; `"term"` where none is written.
pub type Namespace = &'static str;

/// Why a variable exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    name: Name,
    origin: Origin,
    role: Role,
}

/// The name, origin and role of each variable of a tree.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Vars(Vec<Entry>);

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
        let var = Var(u32::try_from(self.0.len()).expect("a tree holds at most 2^32 variables"));
        self.0.push(Entry { name: name.into(), origin, role });
        var
    }

    /// Makes a variable with the name and the origin of `original`.
    pub fn add_like(&mut self, original: Var, role: Role) -> Var {
        self.add(self.name(original).clone(), self.origin(original), role)
    }

    /// The variable's spelling. Locals may share one.
    #[inline]
    pub fn name(&self, var: Var) -> &Name {
        &self.0[var.index()].name
    }

    /// The source binder or expression that the variable stands for.
    #[inline]
    pub fn origin(&self, var: Var) -> Origin {
        self.0[var.index()].origin
    }

    /// Why the variable exists.
    #[inline]
    pub fn role(&self, var: Var) -> Role {
        self.0[var.index()].role
    }

    /// Whether its role is [`Role::Global`].
    #[inline]
    pub fn is_global(&self, var: Var) -> bool {
        self.role(var) == Role::Global
    }

    /// Changes the spelling at every occurrence.
    pub fn set_name(&mut self, var: Var, name: impl Into<Name>) {
        self.0[var.index()].name = name.into();
    }

    /// Changes the role at every occurrence.
    pub fn set_role(&mut self, var: Var, role: Role) {
        self.0[var.index()].role = role;
    }

    /// Changes what the variable stands for.
    pub fn set_origin(&mut self, var: Var, origin: Origin) {
        self.0[var.index()].origin = origin;
    }

    /// Every variable, also those that no node mentions any more.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Var> + use<> {
        (0..self.0.len() as u32).map(Var)
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn with_room(&self) -> Vars {
        let mut entries = Vec::with_capacity(self.0.len() * 3 / 2 + 4);
        entries.extend_from_slice(&self.0);
        Vars(entries)
    }

    pub(crate) fn shrink(&mut self) {
        self.0.shrink_to_fit();
    }
}
