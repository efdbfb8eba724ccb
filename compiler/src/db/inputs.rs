//! What the host sets.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;

use nanolift_ir::stages::{Builtin, surface};
use nanolift_ir::{Name, Pipeline, Var};
use nanolift_passes::{AnalysisOptions, Signature};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Db;
use super::attach::singleton;
use super::worklist::Users;
use crate::Options;
use crate::syntax::item::Traits;
use crate::syntax::location::{Locator, SourceMap};
use crate::syntax::read::{Read, prelude};

/// The one program of a database.
#[salsa::input(singleton)]
pub(crate) struct Workspace {
    pub options: Options,
    pub analysis_options: AnalysisOptions,
    pub pipeline: Pipeline,
    /// Whether anything mentions `trace` or an extern that is not pure.
    #[returns(copy)]
    pub has_effects: bool,
    /// Whether the program is call by value, and may reach a member of a `letrec` that has no
    /// value.
    #[returns(copy)]
    pub has_unfinished: bool,
    /// Every edit sets this. The passes read it only through queries whose answers seldom change.
    pub directory: Directory,
}

impl Workspace {
    pub fn get_or_create(db: &Db) -> Self {
        let create = || {
            let options = Options::default();
            let analysis = AnalysisOptions::of(&options);
            Workspace::new(
                db,
                options,
                analysis,
                Pipeline::new(),
                false,
                false,
                Directory::default(),
            )
        };
        singleton(|| Workspace::try_get(db), create)
    }
}

/// What the program is made of.
#[derive(Default)]
pub(crate) struct Directory {
    pub files: BTreeMap<String, File>,
    /// The names that the host defined without a file.
    pub hosted: BTreeMap<Name, Global>,
    /// Every name that is defined or mentioned.
    pub globals: FxHashMap<Name, Global>,
    /// Those among them that a lifted name could clash with.
    pub dollar_names: BTreeSet<Name>,
    pub users: Users<Global>,
    /// The names that are mentioned and not defined.
    pub unbound: FxHashSet<Global>,
    /// The names that the files define more than once.
    pub repeated: FxHashSet<Global>,
    /// The names that the program declares as externs.
    pub externs: FxHashSet<Global>,
    /// The definitions whose source maps have faults.
    pub faulty: FxHashSet<Global>,
}

impl Directory {
    pub fn of(db: &Db) -> &Directory {
        Workspace::get(db).directory(db)
    }

    /// The names that start with `stem` and a `$`, in order.
    pub fn names_under(&self, stem: &str) -> impl Iterator<Item = &Name> {
        let prefix = format!("{stem}$");
        let bounds = (Bound::Included(prefix.as_str()), Bound::Unbounded);
        self.dollar_names.range::<str, _>(bounds).take_while(move |name| name.starts_with(&prefix))
    }
}

#[salsa::input(debug)]
pub(crate) struct File {
    pub read: Read,
}

/// A top-level name, whether anything defines it or not.
#[salsa::input(debug)]
pub(crate) struct Global {
    pub name: Name,
    #[returns(copy)]
    pub kind: Kind,
    /// Set for good once there is a name that one lifted out of this definition could clash with.
    #[returns(copy)]
    pub is_stem: bool,
    /// Set for good once this has stood for a `main` or a very large definition. The memos of its
    /// parts are freed only if they are asked for again.
    #[returns(copy)]
    pub may_have_parts: bool,
    pub body: Option<Body>,
    pub map: Arc<SourceMap>,
    #[returns(copy)]
    pub source: Source,
}

impl Global {
    pub fn locator(self, db: &Db) -> Locator {
        let map = self.map(db);
        match self.source(db) {
            Source::Host => Locator { map: map.clone(), text: None, origins: None },
            Source::File(file) => file.read(db).locator(map),
            Source::Prelude => prelude().locator(map),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Host,
    File(File),
    Prelude,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Unbound,
    Builtin(Builtin),
    Prelude(Signature),
    /// A definition or an extern of the program's own.
    Own(Signature),
}

impl Kind {
    pub fn is_extern(self) -> bool {
        matches!(self, Kind::Own(Signature::Extern { .. }))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Body {
    pub tree: Arc<surface::Tree>,
    /// The free variables, in the order of their first use.
    pub mentions: Vec<(Var, Target)>,
    pub traits: Traits,
}

impl Body {
    pub fn globals(&self) -> impl Iterator<Item = Global> {
        self.mentions.iter().filter_map(|(_, target)| match *target {
            Target::Global(global) => Some(global),
            _ => None,
        })
    }

    /// The free names that stand for a built-in function.
    pub fn builtins(&self, db: &Db) -> impl Iterator<Item = (Var, Builtin)> {
        self.mentions.iter().filter_map(|&(var, ref target)| match *target {
            Target::Builtin(it) => Some((var, it)),
            Target::Global(global) if let Kind::Builtin(it) = global.kind(db) => Some((var, it)),
            _ => None,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Global(Global),
    /// Whatever the program defines: for the prelude.
    Builtin(Builtin),
    /// Another part of the same definition.
    Part(Name),
}
