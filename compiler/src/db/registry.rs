//! Turns the host's edits into the fewest changes of inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nanolift_ir::stages::Builtin;
use nanolift_ir::{Name, Pipeline};
use nanolift_passes::Signature;
use rustc_hash::FxHashMap;
use salsa::{Durability, Setter};
use smallvec::SmallVec;

use super::Db;
use super::inputs::{Body, File, Kind, OUTLINE, Slot, Target, Workspace};
use super::replaced::Replaced;
use super::whole::Outputs;
use crate::Options;
use crate::pipeline::AnalysisOptions;
use crate::syntax::item::{Content, Item};
use crate::syntax::location::SourceMap;
use crate::syntax::read::{Read, prelude};

/// Changes a collection in an input, without copying it.
macro_rules! update {
    ($db:expr, $input:expr, $setter:ident, $durability:expr, $change:expr) => {{
        let mut value = $input.$setter($db).with_durability($durability).to(Default::default());
        $change(&mut value);
        $input.$setter($db).with_durability($durability).to(value);
    }};
}

/// Who defines a name. The least one counts: the host overrides, and of two files the first wins.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Owner {
    Host,
    File(Arc<String>),
}

struct Claim {
    owner: Owner,
    content: Content,
    map: Arc<SourceMap>,
}

struct Entry {
    slot: Slot,
    claims: SmallVec<[Claim; 1]>,
    /// The number of definitions that mention it.
    mentions: u32,
    /// How it is counted in [`Registry::effects`].
    effect: Option<Effect>,
}

#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Always,
    IfOpen,
}

pub(crate) struct Registry {
    pub workspace: Workspace,
    /// The whole output, if no edit since it was gathered can have changed a definition's.
    pub gathered: Option<Arc<Outputs>>,
    edits_of_bodies: u64,
    /// Those by which a name came or went.
    edits_of_names: u64,
    entries: FxHashMap<Name, Entry>,
    /// Salsa never frees an input, so those of forgotten names are used again.
    spare: Vec<Slot>,
    /// The names that came (with their slots) and went during the edit in hand.
    arrivals: Vec<(Name, Option<Slot>)>,
    /// The names that the edit in hand may have left unused.
    touched: Vec<Name>,
    effects: [usize; 2],
    no_map: Arc<SourceMap>,
}

impl Registry {
    pub fn new(db: &mut Db) -> Self {
        let workspace = Workspace::get_or_create(db);
        if !workspace.slots(db).is_empty() || !workspace.files(db).is_empty() {
            workspace.set_files(db).to(BTreeMap::new());
            workspace.set_hosted(db).to(BTreeMap::new());
            workspace.set_slots(db).to(FxHashMap::default());
            workspace.set_dollar_names(db).to(BTreeSet::new());
            workspace.set_replaced(db).to(None);
        }
        Registry {
            workspace,
            gathered: None,
            edits_of_bodies: 0,
            edits_of_names: 0,
            entries: FxHashMap::default(),
            spare: Vec::new(),
            arrivals: Vec::new(),
            touched: Vec::new(),
            effects: [0; 2],
            no_map: Arc::default(),
        }
    }

    pub fn set_options(&mut self, db: &mut Db, options: Options) {
        let analysis = AnalysisOptions::of(&options);
        if *self.workspace.analysis_options(db) != analysis {
            self.workspace.set_analysis_options(db).to(analysis);
        }
        self.workspace.set_options(db).to(options);
        self.finish_edit(db);
        self.forget_gathered(db, None);
    }

    pub fn set_pipeline(&mut self, db: &mut Db, pipeline: Pipeline) {
        self.workspace.set_pipeline(db).to(pipeline);
        self.forget_gathered(db, None);
    }

    /// Sets or removes a file. Returns whether there was one.
    pub fn set_file(&mut self, db: &mut Db, path: &str, read: Option<Read>) -> bool {
        let owner = Owner::File(Arc::new(path.into()));
        let old = self.workspace.files(db).get(path).map(|file| &file.items);
        let (existed, old) = (old.is_some(), old.into_iter().flatten());
        let mut names = Vec::from_iter(old.map(|(slot, _)| slot.name(db).clone()));
        names.iter().for_each(|name| self.withdraw(name, &owner));
        let file = read.map(|Read { file: source, items, diagnostics }| {
            self.entries.reserve(items.len().saturating_sub(names.len()));
            // Collected in place, they would keep the much larger block of the items.
            let mut claimed = Vec::with_capacity(items.len());
            claimed.extend(items.into_iter().map(|item| {
                let mark = item.map.marks.first().copied();
                names.push(item.name.clone());
                (self.claim(db, owner.clone(), item), mark)
            }));
            File { source, items: claimed, diagnostics }
        });
        names.iter().for_each(|name| self.refresh(db, name));
        update!(db, self.workspace, set_files, Durability::LOW, |files: &mut BTreeMap<_, _>| {
            match file {
                Some(file) => files.insert(path.to_owned(), file),
                None => files.remove(path),
            }
        });
        self.finish_edit(db);
        self.forget_gathered(db, None);
        existed
    }

    /// Sets or removes a definition of the host's. Returns whether there was one.
    pub fn set_hosted(&mut self, db: &mut Db, name: &Name, item: Option<Item>) -> bool {
        let replaced = self.about_to_replace(db, name);
        let (seen_before, bodies_before) = (self.seen_by_others(db, name), self.edits_of_bodies);
        let existed = self.workspace.hosted(db).contains_key(name);
        self.withdraw(name, &Owner::Host);
        let slot = item.map(|item| self.claim(db, Owner::Host, item));
        self.refresh(db, name);
        if existed != slot.is_some() {
            update!(db, self.workspace, set_hosted, Durability::LOW, |hosted: &mut BTreeMap<
                _,
                _,
            >| match slot {
                Some(slot) => hosted.insert(name.clone(), slot),
                None => hosted.remove(name),
            });
        }
        self.finish_edit(db);
        if self.seen_by_others(db, name) != seen_before {
            self.forget_gathered(db, None);
        } else if self.edits_of_bodies != bodies_before {
            self.forget_gathered(db, replaced);
        }
        existed
    }

    /// All the inputs of other definitions' passes that an edit of this name can change.
    fn seen_by_others(&self, db: &Db, name: &Name) -> (Option<Kind>, bool, u64) {
        let kind = self.entries.get(name).map(|entry| entry.slot.kind(db));
        (kind, self.workspace.has_effects(db), self.edits_of_names)
    }

    fn about_to_replace(&self, db: &Db, name: &Name) -> Option<Replaced> {
        let slot = self.entries.get(name)?.slot;
        match &self.gathered {
            Some(outputs) => Replaced::beginning(db, slot, outputs),
            None => self.workspace.replaced(db).clone().filter(|replaced| replaced.slot == slot),
        }
    }

    fn forget_gathered(&mut self, db: &mut Db, replaced: Option<Replaced>) {
        self.gathered = None;
        if replaced.is_some() || self.workspace.replaced(db).is_some() {
            self.workspace.set_replaced(db).to(replaced);
        }
    }

    fn withdraw(&mut self, name: &Name, owner: &Owner) {
        if let Some(entry) = self.entries.get_mut(name) {
            entry.claims.retain(|claim| claim.owner != *owner);
        }
    }

    fn claim(&mut self, db: &mut Db, owner: Owner, item: Item) -> Slot {
        let entry = self.entry(db, &item.name, Some(&item));
        if item.name == "_" {
            // It alone may be defined again, and then the last counts, as in a `let`.
            entry.claims.retain(|claim| claim.owner != owner);
        }
        if entry.claims.iter().all(|claim| claim.owner != owner) {
            entry.claims.push(Claim { owner, content: item.content, map: item.map });
        }
        entry.slot
    }

    /// A new entry starts with what it can take of `item`, which saves setting that afterwards.
    fn entry(&mut self, db: &mut Db, name: &Name, item: Option<&Item>) -> &mut Entry {
        self.entries.entry(name.clone()).or_insert_with(|| {
            let slot = if let Some(slot) = self.spare.pop() {
                slot.set_name(db).to(name.clone());
                slot
            } else {
                let kind = item.map_or(Kind::Unbound, |item| Kind::Own(item.content.signature()));
                let map = item.map_or(&self.no_map, |item| &item.map).clone();
                Slot::builder(name.clone(), kind, false, None, map)
                    .name_durability(OUTLINE)
                    .kind_durability(OUTLINE)
                    .is_stem_durability(OUTLINE)
                    .new(db)
            };
            self.arrivals.push((name.clone(), Some(slot)));
            Entry { slot, claims: SmallVec::new(), mentions: 0, effect: None }
        })
    }

    /// Makes the name's slot say what its claims say.
    fn refresh(&mut self, db: &mut Db, name: &Name) {
        let Some(entry) = self.entries.get(name) else { return };
        let (slot, own) = (entry.slot, entry.claims.iter().min_by_key(|claim| &claim.owner));
        let given = || prelude().iter().find(|item| item.name == *name);
        let (content, map) = (own.map(|claim| (&claim.content, &claim.map)))
            .or_else(|| given().map(|item| (&item.content, &item.map)))
            .unzip();
        let kind = match content.map(Content::signature) {
            Some(signature) if own.is_some() => Kind::Own(signature),
            Some(signature) => Kind::Prelude(signature),
            None => name.parse().map_or(Kind::Unbound, Kind::Builtin),
        };
        let (map, content) = (map.unwrap_or(&self.no_map), content.cloned());
        if slot.kind(db) != kind {
            slot.set_kind(db).to(kind);
        }
        if !Arc::ptr_eq(slot.map(db), map) && (map.file.is_some() || slot.map(db) != map) {
            slot.set_map(db).to(map.clone());
        }
        self.set_body(db, slot, content, matches!(kind, Kind::Prelude(_)));
        self.touched.push(name.clone());
    }

    fn set_body(&mut self, db: &mut Db, slot: Slot, content: Option<Content>, is_prelude: bool) {
        let term = match content {
            Some(Content::Term(tree, free, traits, _)) => Some((tree, free, traits)),
            _ => None,
        };
        let is_linked_alike = |old: &Body| {
            old.mentions.iter().all(|(_, to)| matches!(to, Target::Builtin(_)) == is_prelude)
        };
        match (slot.body(db), &term) {
            (None, None) => return,
            (Some(old), Some((tree, _, traits)))
                if (Arc::ptr_eq(&old.tree, tree) || old.tree == *tree)
                    && old.traits == *traits
                    && is_linked_alike(old) =>
            {
                return;
            }
            _ => {}
        }
        self.edits_of_bodies += 1;
        let body = term.map(|(tree, free, traits)| {
            let mentions = free.iter().map(|&var| {
                let name = tree.vars().name(var);
                let builtin = is_prelude.then(|| name.parse().ok()).flatten();
                (var, builtin.map_or_else(|| Target::Slot(self.mention(db, name)), Target::Builtin))
            });
            Body { mentions: mentions.collect(), tree, traits }
        });
        let traces = |body: &Option<Body>| {
            usize::from(body.as_ref().is_some_and(|body| body.traits.holds_trace))
        };
        self.effects[Effect::Always as usize] += traces(&body);
        self.effects[Effect::Always as usize] -= traces(slot.body(db));
        for (_, target) in slot.set_body(db).to(body).map_or(Vec::new(), |old| old.mentions) {
            if let Target::Slot(mentioned) = target
                && let Some(entry) = self.entries.get_mut(mentioned.name(db))
            {
                entry.mentions -= 1;
                self.touched.push(mentioned.name(db).clone());
            }
        }
    }

    fn mention(&mut self, db: &mut Db, name: &Name) -> Slot {
        if !self.entries.contains_key(name) {
            self.entry(db, name, None);
            self.refresh(db, name);
        }
        let entry = self.entries.get_mut(name).expect("just made");
        entry.mentions += 1;
        self.touched.extend((entry.mentions == 1).then(|| name.clone()));
        entry.slot
    }

    fn finish_edit(&mut self, db: &mut Db) {
        while let Some(name) = self.touched.pop() {
            let Some(entry) = self.entries.get_mut(&name) else { continue };
            let effect = effect_of(db, entry.slot).filter(|_| entry.mentions > 0);
            effect.into_iter().for_each(|effect| self.effects[effect as usize] += 1);
            std::mem::replace(&mut entry.effect, effect)
                .into_iter()
                .for_each(|old| self.effects[old as usize] -= 1);
            if entry.mentions == 0 && entry.claims.is_empty() {
                let slot = entry.slot;
                self.entries.remove(&name);
                self.set_body(db, slot, None, false);
                self.spare.push(slot);
                self.arrivals.push((name, None));
            }
        }
        self.touched.shrink_to(64);
        self.publish_names(db);
        let [always, if_open] = self.effects;
        let has_effects = always > 0 || (if_open > 0 && self.workspace.options(db).open);
        if self.workspace.has_effects(db) != has_effects {
            self.workspace.set_has_effects(db).to(has_effects);
        }
        if self.workspace.has_unbound(db) != (if_open > 0) {
            self.workspace.set_has_unbound(db).to(if_open > 0);
        }
    }

    /// A new name may be the stem of others, and what stands before its last `$` is one.
    fn mark_stems(&self, db: &mut Db, name: &str) {
        let own = self.workspace.names_under(db, name).next().map(|_| name);
        for stem in name.rsplit_once('$').map(|(stem, _)| stem).into_iter().chain(own) {
            if let Some(entry) = self.entries.get(stem).filter(|entry| !entry.slot.is_stem(db)) {
                entry.slot.set_is_stem(db).to(true);
            }
        }
    }

    fn publish_names(&mut self, db: &mut Db) {
        let arrivals = std::mem::take(&mut self.arrivals);
        let mut dollars = arrivals.iter().filter(|(name, _)| name.contains('$')).peekable();
        if dollars.peek().is_some() {
            update!(db, self.workspace, set_dollar_names, OUTLINE, |names: &mut BTreeSet<Name>| {
                dollars.for_each(|(name, slot)| {
                    _ = if slot.is_some() { names.insert(name.clone()) } else { names.remove(name) }
                });
            });
        }
        if !self.workspace.dollar_names(db).is_empty() {
            arrivals.iter().for_each(|(name, _)| self.mark_stems(db, name));
        }
        if !arrivals.is_empty() {
            self.edits_of_names += 1;
            update!(db, self.workspace, set_slots, OUTLINE, |slots: &mut FxHashMap<Name, Slot>| {
                for (name, slot) in arrivals {
                    match slot {
                        Some(slot) => slots.insert(name, slot),
                        None => slots.remove(&name),
                    };
                }
            });
        }
    }
}

fn effect_of(db: &Db, slot: Slot) -> Option<Effect> {
    match slot.kind(db) {
        Kind::Builtin(Builtin::Trace) | Kind::Own(Signature::Extern { pure: false, .. }) => {
            Some(Effect::Always)
        }
        Kind::Unbound => Some(Effect::IfOpen),
        _ => None,
    }
}
