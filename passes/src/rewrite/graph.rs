//! A definition as an e-graph that rules can add to.

use egg::{Analysis, DidMerge, EGraph, Id, Language};
use nanolift_ir::stages::separated::{Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Constant, Level, Operator};
use nanolift_ir::{Origin, Table, Var, Vars};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::RewriteContext;
use super::host::Applicable;
use crate::{Levels, Signature, Signatures};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Var(Var),
    /// An index into [`Graph::constants`].
    Const(u32),
    App,
    Binary(Operator),
    Negate,
    If,
    /// Those at different levels are pinned to different lambdas.
    NoFloat(Level),
    Lam(Var, Calls),
    Let(Var),
    /// The values, then the body. The source node has the binders.
    Letrec(ExprId),
    /// The subject, then the bodies. The source node has the patterns.
    Case(ExprId),
    /// `case first of _ -> second`
    Force,
    /// Under call by value, an argument that is evaluated. A bare local is passed as it is.
    Evaluated,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub head: Head,
    pub children: SmallVec<[Id; 4]>,
}

impl Language for Node {
    type Discriminant = std::mem::Discriminant<Head>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(&self.head)
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// What is known of a class. It is set when the class is made, and changes only by merging, so
/// that a union never sends a wave up a deep term.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// The level of one of its terms, the witness, which `origin` belongs to.
    pub level: Level,
    pub origin: Origin,
    /// A variable or a constant of the class, which is in scope wherever the class is.
    pub atom: Option<Head>,
}

#[derive(Default)]
pub struct Witnesses {
    next: Facts,
}

impl Analysis<Node> for Witnesses {
    type Data = Facts;

    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Facts {
        Facts { atom: node.is_leaf().then_some(node.head), ..graph.analysis.next }
    }

    fn remake(graph: &mut EGraph<Node, Self>, _: &Node, id: Id) -> Facts {
        graph[id].data
    }

    /// Variables become equal only as a `let` gives way to its value, which [`Graph::equate`]
    /// then sets as the atom.
    fn merge(&mut self, kept: &mut Facts, other: Facts) -> DidMerge {
        let witness = if other.level < kept.level { other } else { *kept };
        *kept = Facts { atom: kept.atom.or(other.atom), ..witness };
        DidMerge(false, false)
    }
}

pub struct Graph<'a> {
    pub tree: &'a Tree,
    pub levels: &'a Levels,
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
    pub has_nofloat: bool,
    node_limit: usize,
}

impl<'a> Graph<'a> {
    pub fn of(
        tree: &'a Tree,
        levels: &'a Levels,
        globals: &[(Var, Signature)],
        context: &'a RewriteContext<'a>,
    ) -> Self {
        let mut graph = Graph {
            tree,
            levels,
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
            has_nofloat: false,
            node_limit: 0,
        };
        for (id, expr) in tree.nodes() {
            let facts =
                Facts { level: levels.node(id), origin: tree.origin(id), ..Facts::default() };
            let node = graph.node_for(id, expr, facts);
            let class = graph.add_with(node, facts);
            graph.class_of[id] = class;
        }
        graph.node_limit = graph.classes.nodes().len().saturating_add(context.rewriting.nodes);
        graph
    }

    fn node_for(&mut self, id: ExprId, expr: &Expr, facts: Facts) -> Node {
        let (tree, class_of) = (self.tree, &self.class_of);
        let node = |head, parts: &mut dyn Iterator<Item = ExprId>| Node {
            head,
            children: parts.map(|part| class_of[part]).collect(),
        };
        let mut node = match *expr {
            Expr::Var(var) => leaf(Head::Var(var)),
            Expr::Int(value) => leaf(self.constant_head(value.into())),
            Expr::Const(ref constant) => leaf(self.constant_head(Constant::clone(constant))),
            Expr::App(a, b) => node(Head::App, &mut [a, b].into_iter()),
            Expr::Binary(operator, a, b) => node(Head::Binary(operator), &mut [a, b].into_iter()),
            Expr::Negate(a) => node(Head::Negate, &mut [a].into_iter()),
            Expr::If(a, b, c) => node(Head::If, &mut [a, b, c].into_iter()),
            Expr::NoFloat(a) => node(Head::NoFloat(facts.level), &mut [a].into_iter()),
            Expr::Lam(parameter, calls, body) => {
                node(Head::Lam(parameter, calls), &mut [body].into_iter())
            }
            Expr::Let(name, value, body) => node(Head::Let(name), &mut [value, body].into_iter()),
            Expr::Letrec(ref group, body) => {
                node(Head::Letrec(id), &mut group.iter().map(|d| d.1).chain([body]))
            }
            Expr::Case(subject, ref alternatives) => {
                let body = |&alternative| {
                    let Alternative::Alt(.., body) = tree[alternative];
                    body
                };
                node(
                    Head::Case(id),
                    &mut std::iter::once(subject).chain(alternatives.iter().map(body)),
                )
            }
        };
        self.has_nofloat |= matches!(expr, Expr::NoFloat(_));
        let arguments = match *expr {
            Expr::App(_, argument) if self.context.strict => [None, Some(argument)],
            Expr::Binary(_, left, right) if self.context.strict => [Some(left), Some(right)],
            _ => [None; 2],
        };
        for (child, argument) in node.children.iter_mut().zip(arguments) {
            if argument.is_some_and(
                |part| !matches!(tree[part], Expr::Var(var) if !tree.vars().is_global(var)),
            ) {
                *child = self.add(Head::Evaluated, [*child], facts.origin);
            }
        }
        node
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
        let atom = self.facts(simpler).atom.or(self.facts(class).atom);
        self.unions += usize::from(self.classes.union(class, simpler));
        self.classes[class].data.atom = atom;
    }

    pub fn is_full(&self) -> bool {
        self.classes.nodes().len() >= self.node_limit
    }

    /// Children come before parents, so one iteration carries a constant all the way up.
    pub fn saturate(&mut self, rules: &[Applicable<'_>]) {
        for _ in 0..self.context.rewriting.iterations {
            let unions = self.unions;
            for (class, node) in std::mem::take(&mut self.candidates) {
                let has_room = !self.is_full();
                if has_room {
                    self.apply_rules(rules, class, &node);
                }
                if !(has_room && self.simplify(class, &node)) {
                    self.candidates.push((class, node));
                }
            }
            if self.unions == unions {
                break;
            }
            self.classes.rebuild();
        }
    }
}

fn leaf(head: Head) -> Node {
    Node { head, children: SmallVec::new() }
}
