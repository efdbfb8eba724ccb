//! Which definitions depend on which: at the top level, and in each `letrec`.

use nanolift_ir::stages::source::{Expr, Language, Tree};
use nanolift_ir::{Id, Name, Namespace, Nonterminal, Origin, Table, Var, Walker, stack};
use nanolift_passes::{components, resolve};
use rustc_hash::FxHashMap;

use crate::db::inputs::Target;
use crate::db::link::link;
use crate::db::units::Unit;
use crate::{Definition, Program};

/// Some definitions that may mention each other.
pub struct Dependencies {
    pub names: Vec<Name>,
    /// From each member to those that it mentions, sorted.
    pub edges: Vec<(u32, u32)>,
    /// The minimal groups, dependencies first.
    pub groups: Vec<Vec<usize>>,
}

impl Dependencies {
    fn new(names: Vec<Name>, mut edges: Vec<(u32, u32)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        Dependencies { groups: components(names.len(), edges.clone()), names, edges }
    }

    pub fn is_recursive(&self, group: &[usize]) -> bool {
        let first = group[0] as u32;
        group.len() > 1 || self.edges.binary_search(&(first, first)).is_ok()
    }
}

pub struct Letrec {
    pub origin: Origin,
    pub binders: Vec<Origin>,
    pub dependencies: Dependencies,
}

pub fn of_top_level(program: Program<'_>) -> Dependencies {
    let numbers = FxHashMap::from_iter(program.definitions().map(|each| each.global).zip(0..));
    let mut edges = Vec::new();
    for (from, definition) in (0..).zip(program.definitions()) {
        for (_, target) in definition.global.body(program.db).iter().flat_map(|body| &body.mentions)
        {
            if let Target::Global(global) = target {
                edges.extend(numbers.get(global).map(|&to| (from, to)));
            }
        }
    }
    Dependencies::new(program.definitions().map(|each| each.name().clone()).collect(), edges)
}

/// In the order of the source, and with their unused members.
pub fn of_letrecs(definition: Definition<'_>) -> Vec<Letrec> {
    let Definition { db, global } = definition;
    let Some(body) = global.body(db) else { return Vec::new() };
    let (input, _) = link(db, Unit::Whole(global), body);
    let tree = resolve(input.tree, &input.meanings, false);
    let mut finder = Finder { members: Table::default(), found: Vec::new() };
    finder.child(&tree, tree.root());
    let vars = tree.vars();
    let finish = |Found { origin, members, edges, .. }| Letrec {
        origin,
        binders: members.iter().map(|&var| vars.origin(var)).collect(),
        dependencies: Dependencies::new(
            members.iter().map(|&var| vars.name(var).clone()).collect(),
            edges,
        ),
    };
    finder.found.into_iter().map(finish).collect()
}

struct Found {
    origin: Origin,
    members: Vec<Var>,
    /// The member whose value is being visited.
    current: Option<u32>,
    edges: Vec<(u32, u32)>,
}

struct Finder {
    /// Each member's `letrec`, and its place there.
    members: Table<Var, Option<(usize, u32)>>,
    found: Vec<Found>,
}

impl<'t> Walker<'t, Language> for Finder {
    fn child<N: Nonterminal<Language = Language>>(&mut self, tree: &'t Tree, id: Id<N>) {
        let node: &dyn std::any::Any = &tree[id];
        let Some(Expr::Letrec(definitions, body)) = node.downcast_ref() else {
            return self.descend(tree, id);
        };
        let (letrec, members) = (self.found.len(), Vec::from_iter(definitions.iter().map(|d| d.0)));
        (0..).zip(&members).for_each(|(place, &var)| self.members[var] = Some((letrec, place)));
        self.found.push(Found {
            origin: tree.origin(id),
            members,
            current: None,
            edges: Vec::new(),
        });
        let values = (0..).zip(definitions).map(|(place, &(_, value))| (Some(place), value));
        for (current, part) in values.chain([(None, *body)]) {
            self.found[letrec].current = current;
            stack::guard(|| self.child(tree, part));
        }
    }

    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        if let Some((letrec, to)) = self.members[var] {
            let Found { current, edges, .. } = &mut self.found[letrec];
            edges.extend(current.map(|from| (from, to)));
        }
    }
}
