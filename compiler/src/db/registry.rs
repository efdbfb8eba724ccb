//! Turns the host's edits into the fewest changes of inputs, and says what they make stale.

use std::sync::Arc;

use nanolift_ir::stages::Builtin;
use nanolift_ir::{Name, Pipeline};
use nanolift_passes::Signature;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use smallvec::SmallVec;

use super::inputs::{Body, Directory, File, Global, Kind, Source, Target, Workspace};
use super::output::WholeOutput;
use super::parts::is_large;
use super::{Db, inferred};
use crate::Options;
use crate::syntax::item::{Content, Item, is_main};
use crate::syntax::location::SourceMap;
use crate::syntax::read::{self, Read, prelude};

/// A definition of a name. The host's overrides the files', and of those the first by path counts.
struct Candidate {
    /// `None` for the host's.
    file: Option<File>,
    item: Arc<Item>,
    /// Whether its file has another.
    is_repeated: bool,
}

/// What no query needs to know.
#[derive(Default)]
pub(crate) struct Registry {
    candidates: FxHashMap<Global, SmallVec<[Candidate; 1]>>,
    /// The built-in `trace` and the externs that are not pure, if anything mentions them.
    effects: FxHashSet<Global>,
    /// The number of bodies that hold `trace` as a constant.
    traces: usize,
    /// The number that may reach a member of a `letrec` before it has its value.
    unfinished: usize,
    /// Salsa never frees an input, so those that are not needed any more are used again.
    spare_globals: Vec<Global>,
    spare_files: Vec<File>,
    no_map: Arc<SourceMap>,
}

impl Registry {
    /// Empties the database's program.
    pub fn new(db: &mut Db) -> Self {
        let mut registry = Registry::default();
        let directory = Workspace::get_or_create(db).directory(db);
        if !directory.globals.is_empty() || !directory.files.is_empty() {
            registry.edit(db, |edit| edit.directory = Directory::default());
            *WholeOutput::lock(db) = WholeOutput::default();
            inferred::forget_all(db);
        }
        registry
    }

    pub fn edit<T>(&mut self, db: &mut Db, change: impl FnOnce(&mut Edit<'_>) -> T) -> T {
        let workspace = Workspace::get(db);
        // This cancels the readers. The directory is moved out and back, and never copied.
        let directory = workspace.set_directory(db).to(Directory::default());
        let (stale, touched) = (Some(Vec::new()), Vec::new());
        let mut edit = Edit { db, workspace, registry: self, directory, stale, touched };
        let result = change(&mut edit);
        edit.finish();
        result
    }
}

pub(crate) struct Edit<'a> {
    db: &'a mut Db,
    workspace: Workspace,
    registry: &'a mut Registry,
    directory: Directory,
    /// The definitions that may compile differently now; `None` if any may.
    stale: Option<Vec<Global>>,
    /// The names whose definitions have changed, or that have got their first user or lost their
    /// last.
    touched: Vec<Global>,
}

impl Edit<'_> {
    pub fn set_options(&mut self, mut options: Options) {
        options.keep_from_top |= !options.new_constants;
        let analysis = nanolift_passes::AnalysisOptions::of(&options);
        if *self.workspace.analysis_options(self.db) != analysis {
            self.workspace.set_analysis_options(self.db).to(analysis);
        }
        let predefined = |options: &Options| (options.prelude, options.builtin_names);
        let new = predefined(&options);
        if predefined(&self.workspace.set_options(self.db).to(options)) != new {
            let all = Vec::from_iter(self.directory.globals.values().copied());
            all.into_iter().for_each(|global| self.refresh(global));
        }
        self.stale = None;
    }

    pub fn set_pipeline(&mut self, pipeline: Pipeline) {
        self.workspace.set_pipeline(self.db).to(pipeline);
        self.stale = None;
    }

    pub fn set_file(&mut self, path: &str, bytes: Vec<u8>) {
        let file = *self.directory.files.entry(path.to_owned()).or_insert_with(|| {
            self.registry.spare_files.pop().unwrap_or_else(|| File::new(self.db, Read::default()))
        });
        let earlier = file.set_read(self.db).to(Read::default());
        let limits = &self.workspace.options(self.db).limits;
        let parse = || read::read(path, bytes, limits, earlier);
        let (read, gone) = self.workspace.pipeline(self.db).analysis("parse", parse);

        let mut changed =
            Vec::from_iter(gone.iter().map(|item| self.withdraw(&item.name, Some(file))));
        let new = read.items.iter().filter(|placed| placed.is_new);
        self.directory
            .globals
            .reserve(read.items.len().saturating_sub(self.directory.globals.len()));
        changed.extend(new.map(|placed| self.propose(&placed.item, Some(file))));
        // Which of several definitions in one file counts depends on their order.
        let candidates = changed.iter().filter_map(|global| self.registry.candidates.get(global));
        if !self.directory.repeated.is_empty() || candidates.flatten().any(|each| each.is_repeated)
        {
            changed.extend(
                read.items.iter().map(|placed| self.withdraw(&placed.item.name, Some(file))),
            );
            read.items.iter().for_each(|placed| _ = self.propose(&placed.item, Some(file)));
        }
        file.set_read(self.db).to(read);
        changed.into_iter().for_each(|global| self.refresh(global));
    }

    /// Says whether there was one.
    pub fn remove_file(&mut self, path: &str) -> bool {
        let Some(file) = self.directory.files.remove(path) else { return false };
        for placed in file.set_read(self.db).to(Read::default()).items {
            let global = self.withdraw(&placed.item.name, Some(file));
            self.refresh(global);
        }
        self.registry.spare_files.push(file);
        true
    }

    /// Sets a definition of the host's.
    pub fn define(&mut self, item: Item) {
        let item = Arc::new(item);
        let global = self.propose(&item, None);
        self.directory.hosted.insert(item.name.clone(), global);
        self.refresh(global);
    }

    /// Removes a definition of the host's, and says whether there was one.
    pub fn undefine(&mut self, name: &str) -> bool {
        let Some((name, global)) = self.directory.hosted.remove_entry(name) else { return false };
        self.withdraw(&name, None);
        self.refresh(global);
        true
    }

    fn withdraw(&mut self, name: &Name, file: Option<File>) -> Global {
        let global = self.global(name, None);
        if let Some(candidates) = self.registry.candidates.get_mut(&global) {
            candidates.retain(|candidate| candidate.file != file);
        }
        global
    }

    fn propose(&mut self, item: &Arc<Item>, file: Option<File>) -> Global {
        let global = self.global(&item.name, Some((item, file)));
        let candidates = self.registry.candidates.entry(global).or_default();
        match candidates.iter_mut().find(|candidate| candidate.file == file) {
            None => candidates.push(Candidate { file, item: item.clone(), is_repeated: false }),
            Some(earlier) => {
                earlier.is_repeated = file.is_some();
                // `_` alone may be defined again, and then the last counts, as in a `let`.
                if file.is_none() || item.name == "_" {
                    earlier.item = item.clone();
                }
            }
        }
        global
    }

    /// The input for a name. A new one starts with what it can take of `first`, which saves
    /// setting that afterwards.
    fn global(&mut self, name: &Name, first: Option<(&Item, Option<File>)>) -> Global {
        if let Some(&global) = self.directory.globals.get(name) {
            return global;
        }
        let global = if let Some(global) = self.registry.spare_globals.pop() {
            global.set_name(self.db).to(name.clone());
            global
        } else {
            let signature = first.map(|(item, _)| item.content.signature());
            let kind =
                signature.map(Kind::Own).filter(|kind| !kind.is_extern()).unwrap_or(Kind::Unbound);
            let map = first.map_or(&self.registry.no_map, |(item, _)| &item.map).clone();
            let source = first.and_then(|(_, file)| file).map_or(Source::Host, Source::File);
            Global::new(self.db, name.clone(), kind, false, false, None, map, source)
        };
        self.directory.globals.insert(name.clone(), global);
        self.mark_stale(global);
        if name.contains('$') {
            self.directory.dollar_names.insert(name.clone());
            self.revisit_stems(name);
        }
        if !self.directory.dollar_names.is_empty()
            && self.directory.names_under(name).next().is_some()
        {
            global.set_is_stem(self.db).to(true);
        }
        global
    }

    /// While the program has the name `f$g`, nothing that is lifted out of `f` may take it.
    fn revisit_stems(&mut self, name: &str) {
        for (index, (at, _)) in name.rmatch_indices('$').take(2).enumerate() {
            // Out of a part come names like `main$f$g`.
            let may_clash = |global: &&Global| index == 0 || global.may_have_parts(self.db);
            let Some(&global) = self.directory.globals.get(&name[..at]).filter(may_clash) else {
                continue;
            };
            self.mark_stale(global);
            if !global.is_stem(self.db) {
                global.set_is_stem(self.db).to(true);
            }
        }
    }

    fn mark_stale(&mut self, global: Global) {
        self.stale.iter_mut().for_each(|stale| stale.push(global));
    }

    /// The definition of a name that counts, if it has any.
    fn chosen(&self, global: Global) -> Option<(Arc<Item>, Source)> {
        let own = self.registry.candidates.get(&global).into_iter().flatten();
        let path = |file: File| &file.read(self.db).file.path;
        if let Some(first) = own.min_by_key(|candidate| candidate.file.map(path)) {
            return Some((first.item.clone(), first.file.map_or(Source::Host, Source::File)));
        }
        let has_prelude = self.workspace.options(self.db).prelude;
        let mut given = has_prelude.then(|| &prelude().items).into_iter().flatten();
        let placed = given.find(|placed| placed.item.name == *global.name(self.db))?;
        Some((placed.item.clone(), Source::Prelude))
    }

    /// Makes the name's input say what its candidates say.
    fn refresh(&mut self, global: Global) {
        let (item, source) = self.chosen(global).unzip();
        let (options, source) = (self.workspace.options(self.db), source.unwrap_or(Source::Host));
        let kind = match item.as_ref().map(|item| item.content.signature()) {
            Some(signature) if source == Source::Prelude => Kind::Prelude(signature),
            Some(signature) => Kind::Own(signature),
            None if options.builtin_names => {
                global.name(self.db).parse().map_or(Kind::Unbound, Kind::Builtin)
            }
            None => Kind::Unbound,
        };
        self.set_kind(global, kind);
        self.set_map(global, item.as_ref().map(|item| item.map.clone()), source);
        self.set_body(global, item.as_ref().map(|item| &item.content), source == Source::Prelude);
        self.touched.push(global);
    }

    fn set_kind(&mut self, global: Global, kind: Kind) {
        if global.kind(self.db) == kind {
            return;
        }
        let old = global.set_kind(self.db).to(kind);
        include(&mut self.directory.externs, global, kind.is_extern());
        // A host's rule may bring an extern into a definition that did not mention it.
        if (old.is_extern() || kind.is_extern())
            && self.workspace.options(self.db).rewrite.is_some()
        {
            self.stale = None;
        }
        self.mark_stale(global);
        self.stale.iter_mut().for_each(|stale| stale.extend(self.directory.users.of(&global)));
    }

    fn set_map(&mut self, global: Global, map: Option<Arc<SourceMap>>, source: Source) {
        let map = map.unwrap_or_else(|| self.registry.no_map.clone());
        include(&mut self.directory.faulty, global, !map.faults.is_empty());
        // A file knows its items by the addresses of their maps.
        let old = global.map(self.db);
        if !Arc::ptr_eq(old, &map) && (source != Source::Host || *old != map) {
            global.set_map(self.db).to(map);
        }
        if global.source(self.db) != source {
            global.set_source(self.db).to(source);
        }
    }

    fn set_body(&mut self, global: Global, content: Option<&Content>, is_prelude: bool) {
        let term = match content {
            Some(Content::Term(tree, free, traits, _)) => Some((tree, free, *traits)),
            _ => None,
        };
        let is_linked_alike = |old: &Body| {
            old.mentions.iter().all(|(_, to)| matches!(to, Target::Builtin(_)) == is_prelude)
        };
        match (global.body(self.db), term) {
            (None, None) => return,
            (Some(old), Some((tree, _, traits)))
                if (Arc::ptr_eq(&old.tree, tree) || old.tree == *tree)
                    && old.traits == traits
                    && is_linked_alike(old) =>
            {
                return;
            }
            _ => self.mark_stale(global),
        }
        if let Some(old) = global.body(self.db) {
            self.registry.traces -= usize::from(old.traits.holds_trace);
            self.registry.unfinished -= usize::from(old.traits.has_unfinished_member);
            self.touched
                .extend(old.globals().filter(|used| self.directory.users.remove(used, &global)));
        }
        let body = term.map(|(tree, free, traits)| {
            self.registry.traces += usize::from(traits.holds_trace);
            self.registry.unfinished += usize::from(traits.has_unfinished_member);
            let mentions = free.iter().map(|&var| {
                let name = tree.vars().name(var);
                let builtin = is_prelude.then(|| name.parse().ok()).flatten();
                (
                    var,
                    builtin.map_or_else(
                        || Target::Global(self.mention(name, global)),
                        Target::Builtin,
                    ),
                )
            });
            Body { mentions: mentions.collect(), tree: tree.clone(), traits }
        });
        let is_cut = |body: &Body| is_main(global.name(self.db)) || is_large(body);
        if body.as_ref().is_some_and(is_cut) && !global.may_have_parts(self.db) {
            global.set_may_have_parts(self.db).to(true);
        }
        global.set_body(self.db).to(body);
    }

    fn mention(&mut self, name: &Name, user: Global) -> Global {
        let known = self.directory.globals.get(name).copied();
        let global = known.unwrap_or_else(|| self.global(name, None));
        if known.is_none() {
            self.refresh(global);
        }
        if self.directory.users.add(global, user) {
            self.touched.push(global);
        }
        global
    }

    /// Files a name under each set that it now belongs to, or forgets it.
    fn classify(&mut self, global: Global) {
        let (kind, is_used) = (global.kind(self.db), self.directory.users.is_used(&global));
        let is_effect = matches!(
            kind,
            Kind::Builtin(Builtin::Trace) | Kind::Own(Signature::Extern { pure: false, .. })
        );
        include(&mut self.registry.effects, global, is_used && is_effect);
        include(&mut self.directory.unbound, global, is_used && kind == Kind::Unbound);
        let candidates = self.registry.candidates.get(&global).map_or(&[][..], |all| all);
        let in_files = candidates.iter().filter(|candidate| candidate.file.is_some());
        let count: usize = in_files.map(|candidate| 1 + usize::from(candidate.is_repeated)).sum();
        include(&mut self.directory.repeated, global, count > 1);

        let name = global.name(self.db).clone();
        if !is_used && candidates.is_empty() && self.directory.globals.remove(&name).is_some() {
            self.registry.candidates.remove(&global);
            self.set_body(global, None, false);
            self.registry.spare_globals.push(global);
            if self.directory.dollar_names.remove(&name) {
                self.revisit_stems(&name);
            }
        }
    }

    fn finish(mut self) {
        while let Some(global) = self.touched.pop() {
            self.classify(global);
        }
        let Edit { db, workspace, registry, directory, mut stale, .. } = self;
        let has_effects = registry.traces > 0
            || !registry.effects.is_empty()
            || (workspace.options(db).open && !directory.unbound.is_empty());
        if workspace.has_effects(db) != has_effects {
            workspace.set_has_effects(db).to(has_effects);
            stale = None;
        }
        let has_unfinished = registry.unfinished > 0 && workspace.options(db).strict;
        if workspace.has_unfinished(db) != has_unfinished {
            workspace.set_has_unfinished(db).to(has_unfinished);
            stale = None;
        }
        workspace.set_directory(db).to(directory);
        if let Some(stale) = stale {
            inferred::mark_edited(db, &stale);
            WholeOutput::lock(db).mark_stale(stale);
        } else {
            inferred::forget_all(db);
            WholeOutput::lock(db).mark_all_stale();
        }
    }
}

fn include(set: &mut FxHashSet<Global>, global: Global, belongs: bool) {
    _ = if belongs { set.insert(global) } else { set.remove(&global) };
}
