//! The questions about one node. Each answer is a projection of one definition's tables. A node is
//! known by its mark, which survives edits that renumber the nodes.

use std::cmp::Reverse;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use nanolift_ir::stages::separated::{self, Expr, ExprId};
use nanolift_ir::stages::{Level, surface};
use nanolift_ir::{Id, Name, Namespace, Nonterminal, Origin, Table, Var, Vars, Walker};
use nanolift_passes::{FreeVariables, Innermost, Levels, Occurrences, pipeline};
use rustc_hash::FxHashMap;

use super::Db;
use super::attach::{attached, is_in_query};
use super::inputs::{Global, Workspace};
use super::link::link;
use super::units::Unit;
use crate::syntax::location::{Mark, bytes_of};

/// The analyses of a definition as it was written: with its dead definitions, and uncut.
struct Tables {
    tree: separated::Tree,
    free: FreeVariables,
    occurrences: Occurrences,
    first_uses: Table<ExprId, Origin>,
    elements: Table<Origin, Option<Element>>,
}

#[derive(Clone, Copy)]
enum Element {
    Expr(ExprId),
    Binder(Var),
}

impl Element {
    fn level(self, levels: &Levels) -> Level {
        match self {
            Element::Expr(id) => levels.node(id),
            Element::Binder(var) => levels.var(var),
        }
    }
}

#[salsa::tracked(no_eq)]
fn free_variable_tables(db: &dyn salsa::Database, global: Global) -> Option<Tables> {
    let (input, _) = link(db, Unit::Whole(global), global.body(db).as_ref()?);
    let tree = pipeline::as_written(&input);
    let free = FreeVariables::of(&tree, Workspace::get(db).analysis_options(db).cache);
    let occurrences = Occurrences::of(&tree);

    let mut indexer = Indexer {
        tree: &tree,
        first_uses: tree.node_table(NO_USE),
        elements: Table::default(),
        first: NO_USE,
        here: NO_USE,
    };
    indexer.child(&tree, tree.root());
    let Indexer { first_uses, mut elements, .. } = indexer;
    // `oneShot` and its lambda have become one node.
    for (id, node) in input.tree.nodes() {
        if let surface::Expr::App(_, argument) = *node {
            let (whole, argument) = (elements[input.tree.origin(id)], input.tree.origin(argument));
            elements[argument] = elements[argument].or(whole.filter(
                |element| matches!(*element, Element::Expr(id) if matches!(tree[id], Expr::Lam(..))),
            ));
        }
    }
    Some(Tables { tree, free, occurrences, first_uses, elements })
}

#[salsa::tracked(no_eq)]
fn level_table(db: &dyn salsa::Database, global: Global) -> Option<Levels> {
    free_variable_tables(db, global).as_ref().map(|tables| Levels::of(&tables.tree))
}

const NO_USE: Origin = Origin(u32::MAX);

struct Indexer<'t> {
    tree: &'t separated::Tree,
    first_uses: Table<ExprId, Origin>,
    elements: Table<Origin, Option<Element>>,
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
            (self.first_uses[id], self.elements[tree.origin(id)]) =
                (self.first, Some(Element::Expr(id)));
        }
        self.first = self.first.min(before);
    }

    fn occurrence(&mut self, _: &Var, _: Namespace) {
        self.first = self.first.min(self.here);
    }

    fn binder(&mut self, &var: &Var, _: Namespace) {
        self.elements[self.tree.vars().origin(var)] = Some(Element::Binder(var));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeId {
    pub mark: Mark,
    /// Where several nodes have one mark, this counts from the outermost.
    pub depth: u32,
}

#[derive(Default)]
struct NodeIndex {
    ids: Table<Origin, Option<NodeId>>,
    nodes: FxHashMap<NodeId, (Origin, OnceLock<Box<Answers>>)>,
}

#[salsa::tracked(no_eq)]
fn node_index(db: &dyn salsa::Database, global: Global) -> NodeIndex {
    let (mut index, mut counts) = (NodeIndex::default(), FxHashMap::<Mark, u32>::default());
    let Some(tables) = free_variable_tables(db, global) else { return index };
    // Origins count children first.
    for (origin, &mark) in global.map(db).marks.iter().enumerate().rev() {
        let origin = Origin(origin as u32);
        if tables.elements[origin].is_some() {
            let count = counts.entry(mark).or_default();
            let id = NodeId { mark, depth: std::mem::replace(count, *count + 1) };
            index.ids[origin] = Some(id);
            index.nodes.insert(id, (origin, OnceLock::new()));
        }
    }
    index
}

/// One node, and the tables of its definition.
struct Subject<'db> {
    db: &'db Db,
    global: Global,
    tables: &'db Tables,
    index: &'db NodeIndex,
    element: Element,
    answers: &'db OnceLock<Box<Answers>>,
}

/// For each question: a method of [`Subject`] that works it out, and a function that remembers it.
/// A query that asks gets a memo of salsa's, and so runs again only if that answer changes. Anyone
/// else gets one that is freed with the tables.
macro_rules! questions {
    ($($question:ident: $answer:ty,)*) => {
        #[derive(Default)]
        struct Answers {
            $($question: OnceLock<$answer>,)*
        }

        $(pub(crate) fn $question(db: &Db, global: Global, id: NodeId) -> Option<&$answer> {
            #[salsa::tracked]
            fn $question(db: &dyn salsa::Database, global: Global, id: NodeId) -> Option<$answer> {
                Subject::find(db, global, id).map(|subject| subject.$question())
            }
            if is_in_query(db) {
                return $question(db, global, id).as_ref();
            }
            attached(db, || {
                let subject = Subject::find(db, global, id)?;
                let answers = subject.answers.get_or_init(Box::default);
                Some(answers.$question.get_or_init(|| subject.$question()))
            })
        })*
    };
}

questions! {
    exists: (),
    free_variables: Vec<Name>,
    free_binders: Vec<NodeId>,
    level: Level,
    groups: Option<Vec<Vec<Name>>>,
    maximal_free_expressions: Option<Vec<NodeId>>,
}

pub(crate) fn id_of(db: &Db, global: Global, origin: Origin) -> Option<NodeId> {
    attached(db, || node_index(db, global)).ids[origin]
}

pub(crate) fn origin_of(db: &Db, global: Global, id: NodeId) -> Option<Origin> {
    attached(db, || node_index(db, global)).nodes.get(&id).map(|&(origin, _)| origin)
}

pub(crate) fn root(db: &Db, global: Global) -> Option<NodeId> {
    #[salsa::tracked(returns(copy))]
    fn root(db: &dyn salsa::Database, global: Global) -> Option<NodeId> {
        let tree = &global.body(db).as_ref()?.tree;
        let mark = *global.map(db).marks.get(tree.origin(tree.root()).0 as usize)?;
        Some(NodeId { mark, depth: 0 })
    }
    attached(db, || root(db, global))
}

/// Of the nodes and binders that start first among `offsets`, the largest.
pub(crate) fn first_starting_in(
    db: &Db,
    global: Global,
    offsets: RangeInclusive<usize>,
) -> Option<NodeId> {
    let known = attached(db, || node_index(db, global)).nodes.keys().copied();
    known
        .filter(|id| id.depth == 0 && offsets.contains(&bytes_of(id.mark).start))
        .max_by_key(|id| (Reverse(bytes_of(id.mark).start), id.mark))
}

impl<'db> Subject<'db> {
    fn find(db: &'db Db, global: Global, id: NodeId) -> Option<Self> {
        let (tables, index) = (free_variable_tables(db, global).as_ref()?, node_index(db, global));
        let (origin, answers) = index.nodes.get(&id)?;
        Some(Subject { db, global, tables, index, element: tables.elements[*origin]?, answers })
    }

    fn exists(&self) {}

    fn expr(&self) -> Option<ExprId> {
        if let Element::Expr(id) = self.element { Some(id) } else { None }
    }

    fn free_locals(&self) -> impl Iterator<Item = Var> {
        let Tables { free, first_uses, occurrences, .. } = self.tables;
        self.expr().into_iter().flat_map(|id| free.list(id, first_uses[id], occurrences))
    }

    fn free_variables(&self) -> Vec<Name> {
        self.free_locals().map(|var| self.tables.tree.vars().name(var).clone()).collect()
    }

    fn free_binders(&self) -> Vec<NodeId> {
        let vars = self.tables.tree.vars();
        self.free_locals().filter_map(|var| self.index.ids[vars.origin(var)]).collect()
    }

    fn level(&self) -> Level {
        level_table(self.db, self.global).as_ref().map_or(0, |levels| self.element.level(levels))
    }

    fn groups(&self) -> Option<Vec<Vec<Name>>> {
        let (tree, mut id) = (&self.tables.tree, self.expr()?);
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

    fn maximal_free_expressions(&self) -> Option<Vec<NodeId>> {
        let (tree, id) = (&self.tables.tree, self.expr()?);
        let Expr::Lam(parameter, _, body) = tree[id] else { return None };
        let levels = level_table(self.db, self.global).as_ref()?;
        let (lambda, whole) = (levels.var(parameter), tree.origin(id));
        let mut finder = InvariantFinder { levels, lambda, whole, found: Vec::new() };
        finder.child(tree, body);
        finder.found.sort_unstable();
        Some(finder.found.into_iter().filter_map(|origin| self.index.ids[origin]).collect())
    }
}

/// The definition as it was written, with a lambda for each parameter.
pub(crate) fn written_tree(db: &Db, global: Global) -> Option<&separated::Tree> {
    attached(db, || free_variable_tables(db, global)).as_ref().map(|tables| &tables.tree)
}

/// The answers for any node of one definition, without a memo for each.
pub(crate) struct Survey<'db> {
    tables: &'db Tables,
    levels: &'db Levels,
}

impl<'db> Survey<'db> {
    pub fn of(db: &'db Db, global: Global) -> Option<Self> {
        let (tables, levels) =
            attached(db, || (free_variable_tables(db, global), level_table(db, global)));
        Some(Survey { tables: tables.as_ref()?, levels: levels.as_ref()? })
    }

    pub fn vars(&self) -> &'db Vars {
        self.tables.tree.vars()
    }

    pub fn level(&self, origin: Origin) -> Option<Level> {
        self.tables.elements[origin].map(|element| element.level(self.levels))
    }

    /// `None` unless `origin` is an expression.
    pub fn free_variables(&self, origin: Origin, most: usize) -> Option<Innermost> {
        let Tables { free, occurrences, first_uses, elements, .. } = self.tables;
        let Element::Expr(id) = elements[origin]? else { return None };
        Some(free.list_innermost(id, first_uses[id], occurrences, most))
    }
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
