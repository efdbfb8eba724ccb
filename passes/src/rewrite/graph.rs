//! A definition as an e-graph that rules can add to.

use egg::{Analysis, DidMerge, EGraph, Id, Language};
use nanolift_ir::stages::separated::{Expr, ExprId, Tree};
use nanolift_ir::stages::{Constant, Level};
use nanolift_ir::{Origin, Table, Var, Vars, plain};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::form::{Head, Node, form_of, is_evaluated_argument};
use super::settings::RewriteContext;
use crate::facts::common::Classes;
use crate::facts::levels::{Levels, has_nofloat};
use crate::support::signature::{Signature, Signatures};

/// What is known of a class. It is set when the class is made, and changes only by merging, so
/// that a union never sends a wave up a deep term.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Facts {
    /// The level of one of its terms, the witness, which `origin` belongs to.
    pub level: Level,
    pub origin: Origin,
    /// A variable or a constant of the class, which is in scope wherever the class is.
    pub atom: Option<Head>,
    /// Whether floating would compute one of its terms once for several places.
    pub is_common: bool,
}

#[derive(Default)]
pub struct Witnesses {
    /// The facts of the node that is being added.
    next: Facts,
    /// The atom of the simpler side, while a rule's two sides are being merged.
    preferred_atom: Option<Head>,
}

impl Analysis<Node> for Witnesses {
    type Data = Facts;

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Facts {
        Facts { atom: node.is_leaf().then_some(node.head), ..graph.analysis.next }
    }

    fn remake(graph: &mut EGraph<Node, Self>, _: &Node, id: Id) -> Facts {
        graph[id].data
    }

    fn merge(&mut self, kept: &mut Facts, other: Facts) -> DidMerge {
        let merged = Facts {
            atom: self.preferred_atom.take().or(kept.atom).or(other.atom),
            is_common: kept.is_common || other.is_common,
            ..if other.level < kept.level { other } else { *kept }
        };
        DidMerge(std::mem::replace(kept, merged) != merged, other != merged)
    }
}

pub struct Graph<'a> {
    pub tree: &'a Tree,
    pub levels: &'a Levels,
    pub has_nofloat: bool,
    pub context: &'a RewriteContext<'a>,
    pub signatures: Signatures,
    pub classes: EGraph<Node, Witnesses>,
    pub class_of: Table<ExprId, Id>,
    pub constants: Vec<Constant>,
    constant_indices: FxHashMap<Constant, u32>,
    /// The tree's, and those that the rules make.
    pub vars: Vars,
    /// Each node that a rule might match, with its class.
    pub candidates: Vec<(Id, Node)>,
    pub unions: usize,
    pub has_new_binding: bool,
    /// The parameters of the lambdas that a common subexpression would float out of.
    ///
    /// # Note: rewriting must not lose a common subexpression
    ///
    /// ```text
    /// \x -> (\y -> x * x + y * (x * x)) 3
    /// ```
    ///
    /// Floating computes `x * x` once. After beta reduction there would be no lambda to float out
    /// of, and it would be computed twice. So no rule removes such a lambda, or takes a common
    /// subexpression apart. Naming it instead would decide for floating, which knows better
    /// whether it is work, and whether it is safe to keep.
    pub holds_common: Table<Var, bool>,
    node_limit: usize,
}

impl<'a> Graph<'a> {
    pub fn of(
        tree: &'a Tree,
        levels: &'a Levels,
        common: &Classes,
        globals: &[(Var, Signature)],
        context: &'a RewriteContext<'a>,
    ) -> Self {
        let mut graph = Graph {
            tree,
            levels,
            has_nofloat: has_nofloat(tree),
            context,
            signatures: Signature::table(globals),
            classes: EGraph::default(),
            class_of: tree.node_table(Id::default()),
            constants: Vec::new(),
            constant_indices: FxHashMap::default(),
            vars: tree.vars().clone(),
            candidates: Vec::new(),
            unions: 0,
            has_new_binding: false,
            holds_common: tree.var_table(false),
            node_limit: 0,
        };
        let mut least_common_level = tree.node_table(Level::MAX);
        let mut heads = plain::Heads::default();
        for (id, expr) in tree.nodes::<Expr>() {
            let (level, origin) = (levels.node(id), tree.origin(id));
            let (head, parts) = match *expr {
                Expr::Int(value) => (graph.constant_head(value.into()), SmallVec::new()),
                Expr::Const(ref it) => (graph.constant_head(Constant::clone(it)), SmallVec::new()),
                _ => match form_of(tree, id, level).expect("it is no constant") {
                    (Head::Plain(_), parts) => (Head::Plain(heads.first_like(tree, id)), parts),
                    other => other,
                },
            };
            let is_common = common.of(id).is_some() && !matches!(head, Head::Lam(..));
            let inside = parts.iter().map(|&part| least_common_level[part]).min();
            let least = inside.into_iter().chain(is_common.then_some(level)).min();
            least_common_level[id] = least.unwrap_or(Level::MAX);
            if let Head::Lam(parameter, _) = head {
                graph.holds_common[parameter] = least_common_level[id] < levels.var(parameter);
            }
            let node = graph.node_of(head, &parts, origin);
            let class = graph.add_with(node, Facts { level, origin, atom: None, is_common });
            graph.classes[class].data.is_common |= is_common;
            graph.class_of[id] = class;
        }
        graph.node_limit = graph.classes.nodes().len().saturating_add(context.rewriting.nodes);
        graph
    }

    fn node_of(&mut self, head: Head, parts: &[ExprId], origin: Origin) -> Node {
        let child = |(index, &part): (usize, &ExprId)| {
            let class = self.class_of[part];
            match self.context.strict && is_evaluated_argument(self.tree, head, index, part) {
                true => self.add(Head::Evaluated, [class], origin),
                false => class,
            }
        };
        Node { head, children: parts.iter().enumerate().map(child).collect() }
    }

    fn constant_head(&mut self, constant: Constant) -> Head {
        Head::Const(*self.constant_indices.entry(constant).or_insert_with_key(|constant| {
            self.constants.push(constant.clone());
            self.constants.len() as u32 - 1
        }))
    }

    fn add_with(&mut self, node: Node, facts: Facts) -> Id {
        let (before, candidate) =
            (self.classes.nodes().len(), (!node.is_leaf()).then(|| node.clone()));
        self.classes.analysis.next = facts;
        let class = self.classes.add(node);
        if self.classes.nodes().len() > before {
            self.candidates.extend(candidate.map(|node| (class, node)));
        }
        class
    }

    /// Adds a node whose level is at most its children's greatest.
    pub fn add(
        &mut self,
        head: Head,
        children: impl IntoIterator<Item = Id>,
        origin: Origin,
    ) -> Id {
        let node = Node { head, children: children.into_iter().collect() };
        let level = node.children.iter().map(|&child| self.facts(child).level).max().unwrap_or(0);
        self.add_with(node, Facts { level, origin, ..Facts::default() })
    }

    pub fn add_var(&mut self, var: Var, level: Level, origin: Origin) -> Id {
        self.add_with(leaf(Head::Var(var)), Facts { level, origin, ..Facts::default() })
    }

    pub fn add_constant(&mut self, constant: Constant, origin: Origin) -> Id {
        let head = self.constant_head(constant);
        self.add(head, [], origin)
    }

    pub fn facts(&self, class: Id) -> Facts {
        self.classes[class].data
    }

    /// The first node of the class that `select` takes. An atom's class is not searched: it may
    /// have gathered very many nodes, and nothing in it is better than the atom.
    pub fn find<T>(&self, class: Id, select: impl Fn(&Node) -> Option<T>) -> Option<T> {
        const MOST_SEARCHED: usize = 16;
        let class = &self.classes[class];
        class
            .iter()
            .take(if class.data.atom.is_some() { 0 } else { MOST_SEARCHED })
            .find_map(select)
    }

    /// An argument without the mark of its evaluation.
    pub fn value_of(&self, argument: Id) -> Id {
        self.find(argument, |node| (node.head == Head::Evaluated).then(|| node.children[0]))
            .unwrap_or(argument)
    }

    pub fn constant(&self, class: Id) -> Option<&Constant> {
        match self.facts(self.value_of(class)).atom? {
            Head::Const(index) => Some(&self.constants[index as usize]),
            _ => None,
        }
    }

    /// Records that `class` is `simpler`, whose atom is in scope wherever `class`'s is.
    pub fn equate(&mut self, class: Id, simpler: Id) {
        if self.classes.find(class) != self.classes.find(simpler) {
            self.classes.analysis.preferred_atom = self.facts(simpler).atom;
            self.classes.union(class, simpler);
            self.unions += 1;
        }
    }

    pub fn is_full(&self) -> bool {
        self.classes.nodes().len() >= self.node_limit
    }
}

fn leaf(head: Head) -> Node {
    Node { head, children: SmallVec::new() }
}
