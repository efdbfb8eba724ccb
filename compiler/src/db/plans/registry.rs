//! Turns the host's edits into the fewest changes of inputs, and says which plans they replace.

use std::any::TypeId;
use std::sync::Arc;

use nanolift_plan::{Options, Outline, Summary};
use rustc_hash::FxHashMap;
use salsa::Setter;

use super::erased::Erased;
use super::queries::{Described, Named, Planning, Program, Structure};
use super::spellings::{Spelling, Spellings};
use crate::db::Db;
use crate::db::worklist::{Results, Stale, Users};

/// A definition as the host hands it over.
pub(crate) struct Definition {
    pub described: Described,
    pub outline: Arc<Outline>,
    pub globals: Vec<(Erased, Summary)>,
    pub assigned: Vec<Erased>,
    /// Of its name and its globals, if its variables mean something only in its own tree.
    pub spellings: Vec<(Erased, Spelling)>,
}

/// A definition's plan.
#[derive(Clone)]
pub(crate) struct Made {
    pub name: Erased,
    pub plan: Erased,
    /// Counts the definitions in the order in which they first got one.
    pub serial: u64,
}

#[derive(Default)]
pub(crate) struct Registry {
    users: Users<Named>,
    assigners: Users<Named>,
    declarations: FxHashMap<Named, Summary>,
    spellings: Spellings,
    /// Salsa never frees an input, so those of forgotten names are used again.
    spare: Vec<Named>,
    stale: Stale<Named>,
    plans: Results<Named, Made>,
    serials: u64,
}

impl Registry {
    /// Empties the database's plans.
    pub fn new(db: &mut Db, types: TypeId) -> Self {
        let planning = Planning::of(db);
        planning.set_types(db).to(Some(types));
        planning.set_names(db).to(FxHashMap::default());
        *planning.facts(db) = Default::default();
        Registry::default()
    }

    pub fn edit<T>(&mut self, db: &mut Db, change: impl FnOnce(&mut Edit<'_>) -> T) -> T {
        let planning = Planning::of(db);
        // This cancels the readers. The names are moved out and back, and never copied.
        let names = planning.set_names(db).to(FxHashMap::default());
        let mut edit = Edit { db, planning, registry: self, names, touched: Vec::new() };
        let result = change(&mut edit);
        while let Some(named) = edit.touched.pop() {
            edit.refresh(named);
        }
        planning.set_names(edit.db).to(edit.names);
        result
    }

    /// The plans that have been replaced since the last call, and those that took their places.
    pub fn take_changes(&mut self, db: &Db) -> [Vec<Made>; 2] {
        for summarised in Planning::of(db).facts(db).take_changed(&Program(db)) {
            self.stale.mark(self.users.of(&summarised));
        }
        for &named in self.stale.list() {
            let (name, old) = (named.name(db).clone(), self.plans.get(named));
            self.serials += 1;
            let serial = old.filter(|old| old.name == name).map_or(self.serials, |old| old.serial);
            self.plans
                .set(named, named.plan(db).map(|plan| Made { name, plan: plan.clone(), serial }));
        }
        self.stale = Stale::default();
        let (old, new) = self.plans.take_changes();
        [old, new.into_iter().cloned().collect()]
    }
}

pub(crate) struct Edit<'a> {
    db: &'a mut Db,
    planning: Planning,
    registry: &'a mut Registry,
    names: FxHashMap<Erased, Named>,
    /// The names that may have lost their last user, or whose declarations or assigners differ.
    touched: Vec<Named>,
}

impl Edit<'_> {
    pub fn set_options(&mut self, options: Options) {
        if *self.planning.options(self.db) != options {
            self.planning.set_options(self.db).to(options);
            *self.planning.facts(self.db) = Default::default();
            self.registry.stale.mark(self.names.values().copied());
        }
    }

    pub fn define(&mut self, name: Erased, definition: Definition) {
        let Definition { described, outline, globals, assigned, spellings } = definition;
        let named = self.named(name);
        let claims = spellings.into_iter().map(|(name, it)| (self.named(name), it)).collect();
        self.touched.extend(self.registry.spellings.set(named, claims));
        self.touched.push(named);
        let globals = globals.into_iter().map(|(name, given)| (self.named(name), given)).collect();
        let assigned = assigned.into_iter().map(|name| self.named(name)).collect();
        self.set_structure(named, Some(Structure { outline, globals, assigned }));
        let old = named.description(self.db).as_ref();
        if old.is_none_or(|old| old.description != described.description) {
            named.set_description(self.db).to(Some(described));
            self.registry.stale.mark([named]);
        }
    }

    pub fn declare(&mut self, name: Erased, summary: Summary) {
        let named = self.named(name);
        self.registry.declarations.insert(named, summary);
        self.touched.push(named);
    }

    /// Says whether the name was defined or declared.
    pub fn remove(&mut self, name: &Erased) -> bool {
        let Some(&named) = self.names.get(name) else { return false };
        let was_defined = named.set_description(self.db).to(None).is_some();
        self.set_structure(named, None);
        self.touched.extend(self.registry.spellings.set(named, Vec::new()));
        self.touched.push(named);
        self.registry.declarations.remove(&named).is_some() || was_defined
    }

    fn named(&mut self, name: Erased) -> Named {
        *self.names.entry(name).or_insert_with_key(|name| {
            let Some(named) = self.registry.spare.pop() else {
                return Named::new(self.db, name.clone(), None, None, None);
            };
            named.set_name(self.db).to(name.clone());
            named
        })
    }

    fn set_structure(&mut self, named: Named, structure: Option<Structure>) {
        let (old, registry) = (named.structure(self.db), &mut *self.registry);
        if *old == structure {
            return;
        }
        if let Some(Structure { globals, assigned, .. }) = old {
            let globals = globals.iter().map(|(global, _)| global);
            self.touched.extend(globals.filter(|used| registry.users.remove(used, &named)));
            self.touched.extend(assigned.iter().filter(|it| registry.assigners.remove(it, &named)));
        }
        if let Some(Structure { globals, assigned, .. }) = &structure {
            globals.iter().for_each(|&(global, _)| _ = registry.users.add(global, named));
            self.touched.extend(assigned.iter().filter(|&&it| registry.assigners.add(it, named)));
        }
        let comes_or_goes = old.is_some() != structure.is_some();
        named.set_structure(self.db).to(structure);
        self.mark(named, comes_or_goes);
    }

    /// A definition on a cycle reads its globals' declarations, and whether they are defined.
    fn mark(&mut self, named: Named, with_users: bool) {
        let (Registry { users, stale, .. }, mut facts) =
            (&mut *self.registry, self.planning.facts(self.db));
        for each in [named].into_iter().chain(users.of(&named).take_while(|_| with_users)) {
            stale.mark([each]);
            facts.mark_edited(each);
        }
    }

    /// Sets what is declared of a name, and forgets it if nothing needs it.
    fn refresh(&mut self, named: Named) {
        let declaration = self.registry.declarations.get(&named).copied();
        let is_described = declaration.is_some() || named.structure(self.db).is_some();
        // Nothing that its definition says holds of a variable that is assigned, or is another.
        let is_unknown = self.registry.assigners.is_used(&named)
            || (is_described && self.registry.spellings.is_ambiguous(named));
        let declared = if is_unknown { Some(Summary::UNKNOWN) } else { declaration };
        if named.declared(self.db) != declared {
            named.set_declared(self.db).to(declared);
            self.mark(named, true);
        }
        let is_needed = declared.is_some()
            || named.structure(self.db).is_some()
            || self.registry.users.is_used(&named);
        if !is_needed && self.names.remove(named.name(self.db)).is_some() {
            self.registry.spare.push(named);
        }
    }
}
