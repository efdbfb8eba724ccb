//! What the host sets.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;

use nanolift_ir::stages::{Builtin, surface};
use nanolift_ir::{Name, Pipeline, Var};
use nanolift_passes::Signature;
use rustc_hash::FxHashMap;
use salsa::Durability;

use super::Db;
use super::replaced::Replaced;
use crate::pipeline::AnalysisOptions;
use crate::syntax::item::Traits;
use crate::syntax::location::{Mark, SourceFile, SourceMap};
use crate::{Diagnostic, Options};

/// The one program of a database.
#[salsa::input(singleton)]
pub(crate) struct Workspace {
    pub options: Options,
    pub analysis_options: AnalysisOptions,
    pub pipeline: Pipeline,
    pub files: BTreeMap<String, File>,
    /// The names that the host defined without a file.
    pub hosted: BTreeMap<Name, Slot>,
    /// Every name that is defined or mentioned.
    pub slots: FxHashMap<Name, Slot>,
    /// Those among them that a lifted name could clash with.
    pub dollar_names: BTreeSet<Name>,
    /// Whether anything mentions `trace` or an extern that is not pure.
    #[returns(copy)]
    pub has_effects: bool,
    /// Whether anything mentions a name that nothing defines.
    #[returns(copy)]
    pub has_unbound: bool,
    pub replaced: Option<Replaced>,
}

/// An edit of a body is the common case. What it leaves alone is more durable, so that salsa
/// need not look at the queries that read only that.
pub(crate) const OUTLINE: Durability = Durability::MEDIUM;

impl Workspace {
    /// The names that start with `stem` and a `$`, in order.
    pub fn names_under<'db>(self, db: &'db Db, stem: &str) -> impl Iterator<Item = &'db Name> {
        let (all, prefix) = (self.dollar_names(db), format!("{stem}$"));
        let from = all.range::<str, _>((Bound::Included(prefix.as_str()), Bound::Unbounded));
        from.take_while(move |name| name.starts_with(&prefix))
    }

    pub fn get_or_create(db: &Db) -> Self {
        Workspace::try_get(db).unwrap_or_else(|| {
            let options = Options::default();
            let analysis = AnalysisOptions::of(&options);
            let (files, hosted, slots, dollar_names) = Default::default();
            Workspace::builder(
                options,
                analysis,
                Pipeline::new(),
                files,
                hosted,
                slots,
                dollar_names,
                false,
                false,
                None,
            )
            .durability(OUTLINE)
            .files_durability(Durability::LOW)
            .replaced_durability(Durability::LOW)
            .new(db)
        })
    }
}

pub(crate) struct File {
    pub source: Arc<SourceFile>,
    /// Each item, and where its name is.
    pub items: Vec<(Slot, Option<Mark>)>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A top-level name, whether anything defines it or not.
#[salsa::input(debug)]
pub(crate) struct Slot {
    pub name: Name,
    #[returns(copy)]
    pub kind: Kind,
    /// Set for good once there is a name that one lifted out of this definition could clash with.
    #[returns(copy)]
    pub is_stem: bool,
    pub body: Option<Body>,
    pub map: Arc<SourceMap>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Unbound,
    Builtin(Builtin),
    Prelude(Signature),
    /// A definition or an extern of the program's own.
    Own(Signature),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Body {
    pub tree: Arc<surface::Tree>,
    /// The free variables, in the order of their first use.
    pub mentions: Vec<(Var, Target)>,
    pub traits: Traits,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Slot(Slot),
    /// Whatever the program defines: for the prelude.
    Builtin(Builtin),
    /// Another part of the same big `let`.
    Part(Name),
}
