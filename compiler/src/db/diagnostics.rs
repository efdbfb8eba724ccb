//! The errors that are found without running a pass.

use nanolift_ir::stages::{Builtin, surface};
use nanolift_ir::{Id, Name, Namespace, Nonterminal, Origin, Table, Var, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Db;
use super::inputs::{Kind, Slot, Target, Workspace};
use super::whole::outline;
use crate::Diagnostic;
use crate::syntax::read::prelude;

/// A suggestion compares a name with every other, so only the first errors get one.
const MOST_SUGGESTIONS: usize = 50;

#[derive(Debug, PartialEq)]
struct Unbound {
    name: Name,
    first_use: Origin,
    /// The binder in a plain `let` around the use, which would be in scope in a `letrec`.
    hidden_binder: Option<Origin>,
}

#[salsa::tracked]
fn unbound_names(db: &dyn salsa::Database, slot: Slot) -> Vec<Unbound> {
    let Some(body) = slot.body(db) else { return Vec::new() };
    let is_unbound =
        |target: &Target| matches!(target, Target::Slot(slot) if slot.kind(db) == Kind::Unbound);
    let mut unbound = body.mentions.iter().filter(|(_, target)| is_unbound(target)).peekable();
    if unbound.peek().is_none() || Workspace::get(db).analysis_options(db).open {
        return Vec::new();
    }
    let tree = &*body.tree;
    let mut finder =
        UseFinder { tree, names: Table::default(), origin: Origin::default(), found: Vec::new() };
    unbound.for_each(|&(var, _)| finder.names[var].is_wanted = true);
    finder.child(tree, tree.root());
    finder.found
}

#[derive(Clone, Default)]
struct Spelling {
    is_wanted: bool,
    open_scopes: u32,
    /// The binders of the plain `let`s that the walk is in.
    hidden: Vec<Origin>,
}

struct UseFinder<'t> {
    tree: &'t surface::Tree,
    names: Table<Var, Spelling>,
    origin: Origin,
    found: Vec<Unbound>,
}

impl<'t> Walker<'t, surface::Language> for UseFinder<'t> {
    fn child<N: Nonterminal<Language = surface::Language>>(
        &mut self,
        tree: &'t surface::Tree,
        id: Id<N>,
    ) {
        let plain = match (&tree[id] as &dyn std::any::Any).downcast_ref() {
            Some(surface::Expr::Let(definitions, _)) => &definitions[..],
            _ => &[],
        };
        plain.iter().for_each(|&(var, origin, _)| self.names[var].hidden.push(Origin(origin)));
        self.origin = tree.origin(id);
        self.descend(tree, id);
        plain.iter().for_each(|&(var, ..)| _ = self.names[var].hidden.pop());
    }

    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        let spelling = &mut self.names[var];
        if spelling.open_scopes == 0 && std::mem::take(&mut spelling.is_wanted) {
            let (name, hidden_binder) =
                (self.tree.vars().name(var).clone(), spelling.hidden.last().copied());
            self.found.push(Unbound { name, first_use: self.origin, hidden_binder });
        }
    }

    fn enter(&mut self, &var: &Var, _: Namespace) {
        self.names[var].open_scopes += 1;
    }

    fn leave(&mut self, &var: &Var, _: Namespace) {
        self.names[var].open_scopes -= 1;
    }
}

pub(crate) fn of_definition(db: &Db, slot: Slot, diagnostics: &mut Vec<Diagnostic>) {
    let (map, may_have_any) = (slot.map(db), Workspace::get(db).has_unbound(db));
    let unbound = if may_have_any { &unbound_names(db, slot)[..] } else { &[] };
    diagnostics.extend(
        map.faults.iter().map(|(mark, message)| Diagnostic::error(map.locate(*mark), message)),
    );
    for Unbound { name, first_use, hidden_binder } in unbound {
        let error = Diagnostic::error(map.location(*first_use), format!("`{name}` is not defined"));
        let near =
            || nearest_name(db, slot, name, unbound).map(|near| format!("did you mean `{near}`?"));
        diagnostics.push(match hidden_binder.and_then(|binder| map.location(binder)) {
            Some(binder) => error
                .with_related(binder, "defined here")
                .with_help("the definitions of a plain `let` do not see each other or themselves; use `letrec`"),
            None if name == "where" => error.with_help("there is no `where`; use `let` or `letrec`"),
            None => Diagnostic { help: (diagnostics.len() < MOST_SUGGESTIONS).then(near).flatten(), ..error },
        });
    }
}

fn nearest_name(db: &Db, slot: Slot, name: &str, unbound: &[Unbound]) -> Option<String> {
    let vars = slot.body(db).as_ref()?.tree.vars();
    let unbound = FxHashSet::from_iter(unbound.iter().map(|other| &other.name));
    let local = vars.iter().map(|var| vars.name(var)).filter(|local| !unbound.contains(local));
    let global = Workspace::get(db)
        .slots(db)
        .iter()
        .filter(|(_, slot)| matches!(slot.kind(db), Kind::Own(_)));
    let given = prelude().iter().map(|item| &item.name);
    let names = local.chain(global.map(|(name, _)| name)).chain(given).map(Name::as_str);
    let (most, lowercase) = (name.chars().count().min(64) / 3, name.to_lowercase());
    let close = names.chain(Builtin::ALL.iter().map(|builtin| builtin.as_str()));
    let close =
        close.filter(|other| other.len() <= 256 && other.len().abs_diff(name.len()) <= 4 * most);
    let scored =
        close.map(|other| (strsim::osa_distance(&lowercase, &other.to_lowercase()), other));
    scored.filter(|&(distance, _)| distance <= most).min().map(|(_, near)| near.to_owned())
}

#[salsa::tracked]
pub(crate) fn of_program(db: &dyn salsa::Database) -> Vec<Diagnostic> {
    let (mut diagnostics, mut first_definitions) = (Vec::new(), FxHashMap::default());
    let (files, mut seen) = (Workspace::get(db).files(db), FxHashSet::default());
    let slots = files.values().flat_map(|file| &file.items).map(|&(slot, _)| slot);
    let repeated = FxHashSet::from_iter(slots.filter(move |&slot| !seen.insert(slot)));
    for file in files.values() {
        diagnostics.extend(file.diagnostics.iter().cloned());
        let marked = file.items.iter().filter_map(|&(slot, mark)| Some((slot, mark?)));
        for (slot, mark) in marked.filter(|(slot, _)| repeated.contains(slot)) {
            let &mut (first_file, first) =
                first_definitions.entry(slot).or_insert((&file.source, mark));
            if (first, &first_file.path) != (mark, &file.source.path) && slot.name(db) != "_" {
                let error = Diagnostic::error(
                    file.source.locate(mark),
                    format!("`{}` is defined twice", slot.name(db)),
                );
                diagnostics
                    .push(error.with_related(first_file.locate(first), "first defined here"));
            }
        }
    }
    outline(db).definitions.iter().for_each(|&slot| of_definition(db, slot, &mut diagnostics));
    let place = |diagnostic: &Diagnostic| {
        Some(diagnostic.location.as_ref()?.span()?)
            .map(|at| (at.path().to_owned(), at.bytes().start))
    };
    diagnostics.sort_by_cached_key(place);
    diagnostics
}
