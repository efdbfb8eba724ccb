//! The queries about one node. Each is a tracked projection of one definition's tables, keyed by
//! the node's mark, so it survives edits that renumber the nodes.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use nanolift_ir::stages::separated::{self, Expr, ExprId};
use nanolift_ir::stages::{Level, surface};
use nanolift_ir::{Id, Name, Namespace, Nonterminal, Origin, Table, Var, Vars, Walker};
use nanolift_passes::{self as passes, FreeVariables, Innermost, Keep, Levels, Occurrences};
use rustc_hash::FxHashMap;

use super::Db;
use super::compile::link;
use super::inputs::{Slot, Workspace};
use crate::syntax::location::{Mark, bytes_of};

/// The analyses of a definition as it was written: with its dead definitions, and uncut.
struct Tables {
    tree: separated::Tree,
    free: FreeVariables,
    occurrences: Occurrences,
    first_uses: Table<ExprId, Origin>,
    things: Table<Origin, Option<Thing>>,
}

#[derive(Clone, Copy)]
enum Thing {
    Expr(ExprId),
    Binder(Var),
}

impl Thing {
    fn level(self, levels: &Levels) -> Level {
        match self {
            Thing::Expr(id) => levels.node(id),
            Thing::Binder(var) => levels.var(var),
        }
    }
}

#[salsa::tracked(no_eq)]
fn free_variable_tables(db: &dyn salsa::Database, slot: Slot) -> Option<Tables> {
    let (input, _) = link(db, slot, slot.body(db).as_ref()?);
    let source = passes::resolve(input.tree, &input.meanings, false);
    let tree = passes::separate_lambdas(&passes::split_groups(&source, Keep::All));
    let free = FreeVariables::of_every_term(&tree, Workspace::get(db).analysis_options(db).cache);
    let occurrences = Occurrences::of(&tree, &free);

    let mut indexer = Indexer {
        tree: &tree,
        first_uses: tree.node_table(NO_USE),
        things: Table::default(),
        first: NO_USE,
        here: NO_USE,
    };
    indexer.child(&tree, tree.root());
    let Indexer { first_uses, mut things, .. } = indexer;
    // `oneShot` and its lambda have become one node.
    for (id, node) in input.tree.nodes() {
        if let surface::Expr::App(_, argument) = *node {
            let (whole, argument) = (things[input.tree.origin(id)], input.tree.origin(argument));
            things[argument] = things[argument].or(whole.filter(
                |thing| matches!(*thing, Thing::Expr(id) if matches!(tree[id], Expr::Lam(..))),
            ));
        }
    }
    Some(Tables { tree, free, occurrences, first_uses, things })
}

#[salsa::tracked(no_eq)]
fn level_table(db: &dyn salsa::Database, slot: Slot) -> Option<Levels> {
    free_variable_tables(db, slot)
        .as_ref()
        .map(|tables| Levels::of(&tables.tree, &tables.free, None))
}

const NO_USE: Origin = Origin(u32::MAX);

struct Indexer<'t> {
    tree: &'t separated::Tree,
    first_uses: Table<ExprId, Origin>,
    things: Table<Origin, Option<Thing>>,
    first: Origin,
    here: Origin,
}

fn as_expr<N: Nonterminal>(id: Id<N>) -> Option<ExprId> {
    (&id as &dyn std::any::Any).downcast_ref().copied()
}

impl<'t> Walker<'t, separated::Language> for Indexer<'t> {
    fn child<N: Nonterminal<Language = separated::Language>>(
        &mut self,
        tree: &'t separated::Tree,
        id: Id<N>,
    ) {
        let before = std::mem::replace(&mut self.first, NO_USE);
        self.here = tree.origin(id);
        self.descend(tree, id);
        // Of the nodes that one source node has become, the outermost ends last.
        if let Some(id) = as_expr(id) {
            (self.first_uses[id], self.things[tree.origin(id)]) =
                (self.first, Some(Thing::Expr(id)));
        }
        self.first = self.first.min(before);
    }

    fn occurrence(&mut self, _: &Var, _: Namespace) {
        self.first = self.first.min(self.here);
    }

    fn binder(&mut self, &var: &Var, _: Namespace) {
        self.things[self.tree.vars().origin(var)] = Some(Thing::Binder(var));
    }
}

/// Origins count children first, so where marks repeat the outermost node wins.
#[salsa::tracked(no_eq)]
fn things_by_mark(db: &dyn salsa::Database, slot: Slot) -> FxHashMap<Mark, Thing> {
    let Some(tables) = free_variable_tables(db, slot) else { return FxHashMap::default() };
    let marks = (0..).map(Origin).zip(&slot.map(db).marks);
    marks.filter_map(|(origin, &mark)| Some((mark, tables.things[origin]?))).collect()
}

fn find(db: &Db, slot: Slot, mark: Mark) -> Option<(&Tables, Thing)> {
    Some((free_variable_tables(db, slot).as_ref()?, *things_by_mark(db, slot).get(&mark)?))
}

fn find_expr(db: &Db, slot: Slot, mark: Mark) -> Option<(&Tables, ExprId)> {
    match find(db, slot, mark)? {
        (tables, Thing::Expr(id)) => Some((tables, id)),
        (_, Thing::Binder(_)) => None,
    }
}

pub(crate) fn mark_of(db: &Db, slot: Slot, origin: Origin) -> Option<Mark> {
    slot.map(db).marks.get(origin.0 as usize).copied()
}

#[salsa::tracked(returns(copy))]
pub(crate) fn has_node(db: &dyn salsa::Database, slot: Slot, mark: Mark) -> bool {
    find(db, slot, mark).is_some()
}

#[salsa::tracked(returns(copy))]
pub(crate) fn root_mark(db: &dyn salsa::Database, slot: Slot) -> Option<Mark> {
    let tree = &slot.body(db).as_ref()?.tree;
    mark_of(db, slot, tree.origin(tree.root()))
}

/// Of the nodes and binders that start first among `offsets`, the largest.
pub(crate) fn first_starting_in(
    db: &Db,
    slot: Slot,
    offsets: RangeInclusive<usize>,
) -> Option<Mark> {
    let candidates =
        slot.map(db).marks.iter().copied().filter(|&mark| offsets.contains(&bytes_of(mark).start));
    let known = things_by_mark(db, slot);
    candidates
        .filter(|mark| known.contains_key(mark))
        .max_by_key(|&mark| (Reverse(bytes_of(mark).start), mark))
}

fn free_locals(db: &Db, slot: Slot, mark: Mark) -> Option<(&Tables, Vec<Var>)> {
    let (tables, id) = find_expr(db, slot, mark)?;
    Some((tables, tables.free.list(id, tables.first_uses[id], &tables.occurrences)))
}

#[salsa::tracked]
pub(crate) fn free_variables(db: &dyn salsa::Database, slot: Slot, mark: Mark) -> Vec<Name> {
    let Some((tables, free)) = free_locals(db, slot, mark) else { return Vec::new() };
    free.into_iter().map(|var| tables.tree.vars().name(var).clone()).collect()
}

#[salsa::tracked]
pub(crate) fn free_binders(db: &dyn salsa::Database, slot: Slot, mark: Mark) -> Vec<Mark> {
    let Some((tables, free)) = free_locals(db, slot, mark) else { return Vec::new() };
    free.into_iter().filter_map(|var| mark_of(db, slot, tables.tree.vars().origin(var))).collect()
}

#[salsa::tracked(returns(copy))]
pub(crate) fn level(db: &dyn salsa::Database, slot: Slot, mark: Mark) -> Level {
    match (find(db, slot, mark), level_table(db, slot)) {
        (Some((_, thing)), Some(levels)) => thing.level(levels),
        _ => 0,
    }
}

/// The definition as it was written, with a lambda for each parameter.
pub(crate) fn written_tree(db: &Db, slot: Slot) -> Option<&separated::Tree> {
    free_variable_tables(db, slot).as_ref().map(|tables| &tables.tree)
}

/// The answers for any node of one definition, without a memo for each.
pub(crate) struct Survey<'db> {
    tables: &'db Tables,
    levels: &'db Levels,
}

impl<'db> Survey<'db> {
    pub fn of(db: &'db Db, slot: Slot) -> Option<Self> {
        let tables = free_variable_tables(db, slot).as_ref()?;
        Some(Survey { tables, levels: level_table(db, slot).as_ref()? })
    }

    pub fn vars(&self) -> &'db Vars {
        self.tables.tree.vars()
    }

    pub fn level(&self, origin: Origin) -> Option<Level> {
        self.tables.things[origin].map(|thing| thing.level(self.levels))
    }

    /// `None` unless `origin` is an expression.
    pub fn free_variables(&self, origin: Origin, most: usize) -> Option<Innermost> {
        let Tables { free, occurrences, first_uses, things, .. } = self.tables;
        let Thing::Expr(id) = things[origin]? else { return None };
        Some(free.list_innermost(id, first_uses[id], occurrences, most))
    }
}

#[salsa::tracked]
pub(crate) fn groups(db: &dyn salsa::Database, slot: Slot, mark: Mark) -> Option<Vec<Vec<Name>>> {
    let (Tables { tree, .. }, mut id) = find_expr(db, slot, mark)?;
    let (origin, mut groups) = (tree.origin(id), Vec::new());
    while tree.origin(id) == origin {
        let (members, body) = match tree[id] {
            Expr::Let(name, _, body) => (vec![name], body),
            Expr::Letrec(ref definitions, body) => {
                (definitions.iter().map(|&(name, _)| name).collect(), body)
            }
            _ => break,
        };
        groups.push(members.into_iter().map(|name| tree.vars().name(name).clone()).collect());
        id = body;
    }
    (!groups.is_empty()).then_some(groups)
}

#[salsa::tracked]
pub(crate) fn maximal_free_expressions(
    db: &dyn salsa::Database,
    slot: Slot,
    mark: Mark,
) -> Option<Vec<Mark>> {
    let ((Tables { tree, .. }, id), levels) =
        (find_expr(db, slot, mark)?, level_table(db, slot).as_ref()?);
    let Expr::Lam(parameter, _, body) = tree[id] else { return None };
    let mut finder = InvariantFinder {
        levels,
        lambda: levels.var(parameter),
        whole: tree.origin(id),
        found: Vec::new(),
    };
    finder.child(tree, body);
    finder.found.sort_unstable();
    Some(finder.found.into_iter().filter_map(|origin| mark_of(db, slot, origin)).collect())
}

struct InvariantFinder<'a> {
    levels: &'a Levels,
    lambda: Level,
    /// The lambdas of further parameters have this origin too.
    whole: Origin,
    found: Vec<Origin>,
}

impl<'t> Walker<'t, separated::Language> for InvariantFinder<'_> {
    fn child<N: Nonterminal<Language = separated::Language>>(
        &mut self,
        tree: &'t separated::Tree,
        id: Id<N>,
    ) {
        match as_expr(id)
            .filter(|&id| self.levels.node(id) < self.lambda && tree.origin(id) != self.whole)
        {
            Some(id) if tree[id].is_leaf() => {}
            Some(id) => self.found.push(tree.origin(id)),
            None => self.descend(tree, id),
        }
    }
}
