//! The inputs, and what is worked out from them.

use std::any::TypeId;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nanolift_plan::{Decisions, Options, Outline, Summary};
use rustc_hash::FxHashMap;

use super::erased::Erased;
use crate::db::Db;
use crate::db::attach::{attached, is_in_query, singleton};
use crate::db::transitive::{Definitions, Facts};

#[salsa::input(singleton)]
pub(crate) struct Planning {
    pub options: Options,
    /// Those of the host's nodes and variables, once it has made a planner.
    #[returns(copy)]
    pub types: Option<TypeId>,
    /// Every name that is defined, declared or mentioned. Every edit sets this.
    pub names: FxHashMap<Erased, Named>,
    /// A name that is neither defined nor declared has none.
    summaries: Mutex<Facts<Named, Option<Summary>>>,
}

impl Planning {
    pub fn of(db: &Db) -> Self {
        let create =
            || Planning::new(db, Options::default(), None, FxHashMap::default(), Mutex::default());
        singleton(|| Planning::try_get(db), create)
    }

    pub(super) fn facts(self, db: &Db) -> MutexGuard<'_, Facts<Named, Option<Summary>>> {
        self.summaries(db).lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[salsa::input]
pub(crate) struct Named {
    pub name: Erased,
    /// What others may know of it, whatever its definition is.
    #[returns(copy)]
    pub declared: Option<Summary>,
    pub structure: Option<Structure>,
    /// Apart from the structure, so that a definition whose nodes are renumbered is not planned
    /// again.
    pub description: Option<Described>,
}

/// All that planning reads of a definition.
#[derive(PartialEq)]
pub(crate) struct Structure {
    pub outline: Arc<Outline>,
    /// Each with what the host's `Ir::global` said of it.
    pub globals: Vec<(Named, Summary)>,
    pub assigned: Vec<Named>,
}

pub(crate) struct Described {
    pub description: Erased,
    /// Makes a `Plan` of the host's types.
    pub join: fn(&Erased, Arc<Decisions>) -> Option<Erased>,
}

impl Structure {
    fn summaries(
        &self,
        db: &Db,
        own: Named,
        of: impl Fn(Named) -> Option<Summary>,
    ) -> Vec<Summary> {
        let summary = |&(global, given): &(Named, Summary)| match global == own {
            true => own.declared(db).unwrap_or(Summary::ITSELF),
            false => of(global).unwrap_or(given),
        };
        self.globals.iter().map(summary).collect()
    }
}

pub(super) struct Program<'db>(pub &'db Db);

impl Definitions for Program<'_> {
    type Key = Named;
    type Fact = Option<Summary>;

    fn mentions(&self, named: &Named) -> Option<Vec<Named>> {
        let own = named.structure(self.0).iter().filter(|_| named.declared(self.0).is_none());
        Some(own.flat_map(|own| &own.globals).map(|&(global, _)| global).collect())
    }

    fn fact(&self, &named: &Named, facts: Option<&dyn Fn(&Named) -> Self::Fact>) -> Self::Fact {
        let (db, options) = (self.0, Planning::of(self.0).options(self.0));
        named.declared(db).or_else(|| {
            let own = named.structure(db).as_ref()?;
            let Some(facts) = facts else {
                let unknown = |it: Named| it.structure(db).as_ref().map(|_| Summary::UNKNOWN);
                let globals =
                    own.summaries(db, named, |it| it.declared(db).or_else(|| unknown(it)));
                return Some(own.outline.summary_in_cycle(options, &globals));
            };
            Some(own.outline.summary(options, &own.summaries(db, named, |it| facts(&it))))
        })
    }
}

/// It runs again after each edit, in constant time. What has read it runs only if it differs.
#[salsa::tracked(returns(copy))]
fn summary(db: &dyn salsa::Database, named: Named) -> Option<Summary> {
    let planning = Planning::of(db);
    planning.names(db);
    planning.facts(db).get(&Program(db), &named)
}

#[salsa::tracked]
fn decisions(db: &dyn salsa::Database, named: Named) -> Option<Arc<Decisions>> {
    let structure = named.structure(db).as_ref()?;
    let globals = structure.summaries(db, named, |global| summary(db, global));
    Some(Arc::new(Decisions::of(&structure.outline, Planning::of(db).options(db), &globals)))
}

#[salsa::tracked]
fn plan(db: &dyn salsa::Database, named: Named) -> Option<Erased> {
    let Described { description, join } = named.description(db).as_ref()?;
    join(description, decisions(db, named).clone()?)
}

/// A function of a plan. Two with equal keys are the same function.
#[derive(Clone)]
pub(crate) struct Question {
    pub key: Erased,
    pub ask: Arc<dyn Fn(&Erased) -> Erased + Send + Sync>,
}

impl PartialEq for Question {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Question {}

impl Hash for Question {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl Named {
    /// The definition of this name. A query that asks does not come to depend on every other.
    pub fn definition(db: &Db, name: Erased) -> Option<Named> {
        #[salsa::tracked(returns(copy))]
        fn definition(db: &dyn salsa::Database, planning: Planning, name: Erased) -> Option<Named> {
            find_definition(db, planning, &name)
        }
        let planning = Planning::of(db);
        if is_in_query(db) {
            definition(db, planning, name)
        } else {
            find_definition(db, planning, &name)
        }
    }

    pub fn summary(self, db: &Db) -> Option<Summary> {
        attached(db, || summary(db, self))
    }

    pub fn plan(self, db: &Db) -> Option<&Erased> {
        attached(db, || plan(db, self)).as_ref()
    }

    /// A query that asks runs again only if the answer changes.
    pub fn answer(self, db: &Db, question: Question) -> Option<Erased> {
        #[salsa::tracked(returns(clone))]
        fn answer(db: &dyn salsa::Database, named: Named, question: Question) -> Option<Erased> {
            named.plan(db).map(&*question.ask)
        }
        if is_in_query(db) { answer(db, self, question) } else { self.plan(db).map(&*question.ask) }
    }
}

fn find_definition(db: &Db, planning: Planning, name: &Erased) -> Option<Named> {
    planning.names(db).get(name).copied().filter(|named| named.structure(db).is_some())
}
