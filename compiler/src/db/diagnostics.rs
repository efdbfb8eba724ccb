//! The errors that are found without running a pass.

use nanolift_ir::stages::{Builtin, surface};
use nanolift_ir::{Id, Name, Namespace, Nonterminal, Origin, Table, Var, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Db;
use super::attach::attached;
use super::inputs::{Directory, Global, Kind, Target, Workspace};
use super::outline::Outline;
use crate::syntax::read::prelude;
use crate::{Diagnostic, Severity, Span};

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
fn unbound_names(db: &dyn salsa::Database, global: Global) -> Vec<Unbound> {
    let Some(body) = global.body(db) else { return Vec::new() };
    let is_unbound = |target: &Target| matches!(target, Target::Global(global) if global.kind(db) == Kind::Unbound);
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

pub(crate) fn of_definition(db: &Db, global: Global, diagnostics: &mut Vec<Diagnostic>) {
    let (map, unbound) = (global.map(db), attached(db, || unbound_names(db, global)));
    if map.faults.is_empty() && unbound.is_empty() {
        return;
    }
    let locator = global.locator(db);
    diagnostics.extend(map.faults.iter().map(|fault| Diagnostic {
        severity: if fault.is_error { Severity::Error } else { Severity::Warning },
        ..Diagnostic::error(locator.locate(fault.mark), &fault.message)
    }));
    for Unbound { name, first_use, hidden_binder } in unbound {
        let error =
            Diagnostic::error(locator.location(*first_use), format!("`{name}` is not defined"));
        let near = || {
            nearest_name(db, global, name, unbound).map(|near| format!("did you mean `{near}`?"))
        };
        diagnostics.push(match hidden_binder.and_then(|binder| locator.location(binder)) {
            Some(binder) => error
                .with_related(binder, "defined here")
                .with_help("the definitions of a plain `let` do not see each other or themselves; use `letrec`"),
            None if name == "where" => error.with_help("there is no `where`; use `let` or `letrec`"),
            None => Diagnostic { help: (diagnostics.len() < MOST_SUGGESTIONS).then(near).flatten(), ..error },
        });
    }
}

fn nearest_name(db: &Db, global: Global, name: &str, unbound: &[Unbound]) -> Option<String> {
    let vars = global.body(db).as_ref()?.tree.vars();
    let unbound = FxHashSet::from_iter(unbound.iter().map(|other| &other.name));
    let local = vars.iter().map(|var| vars.name(var)).filter(|local| !unbound.contains(local));
    let (globals, options) = (&Directory::of(db).globals, Workspace::get(db).options(db));
    let own = globals.iter().filter(|(_, global)| matches!(global.kind(db), Kind::Own(_)));
    let given = prelude().items.iter().filter(|_| options.prelude).map(|placed| &placed.item.name);
    let names = local.chain(own.map(|(name, _)| name)).chain(given).map(Name::as_str);
    let (most, lowercase) = (name.chars().count().min(64) / 3, name.to_lowercase());
    let close = names.chain(
        Builtin::ALL.iter().filter(|_| options.builtin_names).map(|builtin| builtin.as_str()),
    );
    let close =
        close.filter(|other| other.len() <= 256 && other.len().abs_diff(name.len()) <= 4 * most);
    let scored =
        close.map(|other| (strsim::osa_distance(&lowercase, &other.to_lowercase()), other));
    scored.filter(|&(distance, _)| distance <= most).min().map(|(_, near)| near.to_owned())
}

/// An error for each further definition of a name in the files.
fn repeats(db: &Db, diagnostics: &mut Vec<Diagnostic>) {
    let (directory, mut firsts) = (Directory::of(db), FxHashMap::default());
    let repeated = FxHashSet::from_iter(directory.repeated.iter().map(|global| global.name(db)));
    for &file in directory.files.values() {
        let read = file.read(db);
        for item in read.items.iter().map(|placed| &placed.item) {
            let is_repeated = repeated.contains(&item.name) && item.name != "_";
            let here = is_repeated.then(|| read.locator(&item.map).location(Origin::default()));
            let Some(here) = here.flatten() else { continue };
            let (first_file, first) = firsts.entry(&item.name).or_insert((file, here.clone()));
            // The reader of JSON reports those within one file.
            if *first_file != file || first.span().map(Span::bytes) != here.span().map(Span::bytes)
            {
                let error = Diagnostic::error(here, format!("`{}` is defined twice", item.name));
                diagnostics.push(error.with_related(first.clone(), "first defined here"));
            }
        }
    }
}

pub(crate) fn of_program(db: &Db) -> &[Diagnostic] {
    attached(db, || program_diagnostics(db))
}

/// For a program that has none, this looks at no definition.
#[salsa::tracked]
fn program_diagnostics(db: &dyn salsa::Database) -> Vec<Diagnostic> {
    let (directory, is_open) = (Directory::of(db), Workspace::get(db).options(db).open);
    let of_reading = directory.files.values().flat_map(|file| &file.read(db).diagnostics);
    let mut diagnostics = Vec::from_iter(of_reading.cloned());
    if !directory.repeated.is_empty() {
        repeats(db, &mut diagnostics);
    }
    let mut suspects = FxHashSet::from_iter(directory.faulty.iter().copied());
    if !is_open {
        suspects.extend(directory.unbound.iter().flat_map(|name| directory.users.of(name)));
    }
    if !suspects.is_empty() {
        for &global in Outline::of(db).definitions.iter().filter(|each| suspects.contains(each)) {
            of_definition(db, global, &mut diagnostics);
        }
    }
    let place = |diagnostic: &Diagnostic| {
        Some(diagnostic.location.as_ref()?.span()?)
            .map(|at| (at.path().to_owned(), at.bytes().start))
    };
    diagnostics.sort_by_cached_key(place);
    diagnostics
}
