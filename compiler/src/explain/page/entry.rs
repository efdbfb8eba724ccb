//! What the page shows of one definition. `page.js` has the same types.

use std::collections::{BTreeMap, BTreeSet};

use nanolift_ir::stages::Level;
use nanolift_ir::{Origin, Table};
use serde::Serialize;

use super::pane::Pane;
use crate::db::nodes::Survey;
use crate::db::units::Unit;
use crate::explain::groups::{self, Letrec};
use crate::explain::notes::notes;
use crate::explain::{MOST_VARIABLES, clipped, units_of};
use crate::{Definition, Diagnostic, Severity, Stage};

/// A definition of more parts than this has an entry for each.
const MOST_PARTS: usize = 12;
const MOST_NOTES: usize = 500;
const MOST_LETRECS: usize = 50;
const MOST_MEMBERS: usize = 60;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    pub name: String,
    #[serde(skip)]
    pub warns: bool,
    source: Option<Pane>,
    /// Those that run. One that changes nothing has no pane, and shows that of the one before.
    stages: Vec<(&'static str, Option<Pane>)>,
    /// By origin: the level, and for an expression the binders of its free variables and whether
    /// that list is cut.
    facts: BTreeMap<u32, (Level, Option<Vec<u32>>, u8)>,
    /// The names of those binders.
    names: BTreeMap<u32, String>,
    notes: Vec<Note>,
    more_notes: usize,
    letrecs: Vec<Drawing>,
    more_letrecs: usize,
}

#[derive(Serialize)]
struct Note {
    origin: u32,
    warns: bool,
    message: String,
    help: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Drawing {
    /// Whether each group is recursive, and the origin and name of each member.
    groups: Vec<(bool, Vec<(u32, String)>)>,
    /// Between origins.
    edges: Vec<(u32, u32)>,
    more_members: usize,
}

pub fn entries(definition: Definition<'_>) -> impl Iterator<Item = Entry> {
    let (db, units) = (definition.db, units_of(definition));
    let size = if units.len() > MOST_PARTS { 1 } else { units.len() };
    let mut origins = vec![Vec::new(); units.len() / size];
    // What is in no part, such as the big `let` itself, goes with the last.
    let mut owners = Table::new(0, origins.len() - 1);
    if origins.len() == 1 {
        origins[0].extend((0..definition.global.map(db).marks.len() as u32).map(Origin));
    } else {
        for (index, unit) in units.iter().enumerate() {
            let own = (0..).map_while(|origin| unit.whole_origin(db, Origin(origin)));
            origins[index].extend(own.filter(|&origin| origin != Origin::default()));
            origins[index].iter().for_each(|&origin| owners[origin] = index);
        }
    }

    let mut entries = Vec::from_iter(origins.iter().map(|_| Entry::default()));
    for (origin, note) in notes(definition) {
        entries[owners[origin]].add_note(origin, note);
    }
    for letrec in groups::of_letrecs(definition) {
        entries[owners[letrec.origin]].add_letrec(&letrec);
    }
    entries.into_iter().zip(origins).enumerate().map(move |(index, (mut entry, origins))| {
        let units = &units[index * size..][..size];
        entry.name = clipped(units[size - 1].name(db));
        entry.add_panes(definition, units, &origins);
        entry.add_facts(definition);
        entry
    })
}

impl Entry {
    fn add_note(&mut self, origin: Origin, note: Diagnostic) {
        let warns = note.severity == Severity::Warning;
        self.warns |= warns;
        if self.notes.len() == MOST_NOTES {
            return self.more_notes += 1;
        }
        self.notes.push(Note { origin: origin.0, warns, message: note.message, help: note.help });
    }

    fn add_letrec(&mut self, Letrec { binders, dependencies, .. }: &Letrec) {
        if self.letrecs.len() == MOST_LETRECS {
            return self.more_letrecs += 1;
        }
        let (mut groups, mut drawn) = (Vec::new(), BTreeSet::new());
        for group in &dependencies.groups {
            let shown = &group[..group.len().min(MOST_MEMBERS - drawn.len())];
            if shown.is_empty() {
                break;
            }
            drawn.extend(shown.iter().map(|&member| member as u32));
            let member = |&at: &usize| (binders[at].0, clipped(&dependencies.names[at]));
            groups.push((dependencies.is_recursive(group), shown.iter().map(member).collect()));
        }
        let edges =
            dependencies.edges.iter().filter(|(a, b)| drawn.contains(a) && drawn.contains(b));
        let edges = edges.map(|&(a, b)| (binders[a as usize].0, binders[b as usize].0)).collect();
        self.letrecs.push(Drawing { groups, edges, more_members: binders.len() - drawn.len() });
    }

    fn add_panes<'db>(
        &mut self,
        definition: Definition<'db>,
        units: &[Unit<'db>],
        origins: &[Origin],
    ) {
        self.source = Pane::of_source(definition, origins);
        for &stage in Stage::ALL {
            let Some(pane) = Pane::of_stage(definition, units, stage) else { continue };
            let before = self.stages.iter().rev().find_map(|(_, pane)| pane.as_ref());
            let is_new = before != Some(&pane);
            self.stages.push((stage.as_str(), is_new.then_some(pane)));
        }
    }

    fn add_facts(&mut self, definition: Definition<'_>) {
        let Some(survey) = Survey::of(definition.db, definition.global) else { return };
        let panes = self.source.iter().chain(self.stages.iter().flat_map(|(_, pane)| pane));
        for origin in BTreeSet::from_iter(panes.flat_map(Pane::origins)) {
            let Some(level) = survey.level(origin) else { continue };
            let free = survey.free_variables(origin, MOST_VARIABLES);
            let is_cut = free.as_ref().is_some_and(|free| free.is_cut);
            let mut binder = |var| {
                let origin = survey.vars().origin(var).0;
                self.names.entry(origin).or_insert_with(|| clipped(survey.vars().name(var)));
                origin
            };
            let binders = free.map(|free| free.vars.into_iter().map(&mut binder).collect());
            self.facts.insert(origin.0, (level, binders, is_cut.into()));
        }
    }
}
