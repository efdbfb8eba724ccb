//! `merged` → a table: the lambdas of a definition, and who mentions what.

use std::ops::Range;

use nanolift_ir::stages::merged::{Alternative, AlternativeId, Expr, ExprId, Tree, Unit};
use nanolift_ir::{Table, Var, stack};

use crate::components::components;

/// An index into [`Functions::all`].
pub type FunctionId = usize;
/// An index into [`Functions::components`].
pub type ComponentId = usize;

/// Stands for all that is inside no lambda. It is its own component.
pub const OUTSIDE: FunctionId = 0;

pub struct Function {
    pub lambda: ExprId,
    /// The variable that a `let` or a `letrec` binds to it.
    pub name: Option<Var>,
    pub parameters: usize,
    /// The innermost function around it.
    pub parent: FunctionId,
    pub component: ComponentId,
    /// Whether it is mentioned other than in a saturated call.
    pub is_used_as_value: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Binder {
    /// The function in which it is bound.
    pub owner: u32,
    /// The function that it names, or `OUTSIDE`.
    pub names: u32,
    /// The function that it is the first parameter of.
    pub opens: u32,
    /// The index in `mentions` of its latest, from 1.
    latest: u32,
}

pub struct Functions {
    pub all: Vec<Function>,
    /// The functions of one `letrec` that call each other, as a range of `members`.
    pub components: Vec<Range<usize>>,
    members: Vec<FunctionId>,
    pub binders: Table<Var, Binder>,
    /// Every local, outermost first.
    pub order: Vec<Var>,
    /// The function in which a local is mentioned, and the index of the mention before.
    mentions: Vec<(u32, u32)>,
}

impl Functions {
    /// Without `finds_components`, each function is a component of its own.
    pub fn of(tree: &Tree, finds_components: bool) -> Self {
        let Unit::Whole(constants, body) = &tree[tree.root()];
        let functions = Functions {
            all: Vec::with_capacity(16),
            components: Vec::with_capacity(16),
            members: Vec::with_capacity(16),
            binders: tree.var_table(Binder::default()),
            order: Vec::with_capacity(tree.vars().iter().len()),
            mentions: Vec::with_capacity(tree.size() / 2),
        };
        let (groups, group_of) = (Vec::new(), Vec::with_capacity(16));
        let mut scanner =
            Scanner { tree, functions, finds_components, current: OUTSIDE, groups, group_of };
        scanner.declare(*body, None, 0);
        scanner.close_component([OUTSIDE]);
        constants.iter().for_each(|&(_, value)| scanner.visit(value, 0));
        scanner.visit(*body, 0);
        scanner.functions
    }

    pub fn members(&self, component: ComponentId) -> impl Iterator<Item = &Function> {
        self.members[self.components[component].clone()].iter().map(|&member| &self.all[member])
    }

    pub fn first_member(&self, component: ComponentId) -> &Function {
        &self.all[self.members[self.components[component].start]]
    }

    /// The function that `var` is bound to.
    #[inline]
    pub fn named(&self, var: Var) -> Option<FunctionId> {
        Some(self.binders[var].names as FunctionId).filter(|&function| function != OUTSIDE)
    }

    /// The component of each function that mentions `var` itself, once for each mention.
    pub fn users(&self, var: Var) -> impl Iterator<Item = ComponentId> {
        let mention = |index: u32| index.checked_sub(1).map(|index| self.mentions[index as usize]);
        let all = std::iter::successors(mention(self.binders[var].latest), move |&(_, before)| {
            mention(before)
        });
        all.map(|(function, _)| self.all[function as usize].component)
    }
}

/// A `letrec` of several functions, whose values are being visited.
struct OpenGroup {
    first: FunctionId,
    current: Option<u32>,
    edges: Vec<(u32, u32)>,
}

struct Scanner<'a> {
    tree: &'a Tree,
    functions: Functions,
    finds_components: bool,
    current: FunctionId,
    groups: Vec<OpenGroup>,
    /// For each function, its open group.
    group_of: Vec<Option<usize>>,
}

impl Scanner<'_> {
    /// The node is applied to this many `arguments`.
    #[inline]
    fn visit(&mut self, id: ExprId, arguments: usize) {
        match self.tree[id] {
            Expr::Var(var) => self.mention(var, arguments),
            Expr::Int(_) | Expr::Const(_) => {}
            _ => self.inner_node(id, arguments),
        }
    }

    #[inline]
    fn mention(&mut self, var: Var, arguments: usize) {
        let Functions { all, binders, mentions, .. } = &mut self.functions;
        let binder = &mut binders[var];
        let function = binder.names as FunctionId;
        if function == OUTSIDE && binder.owner as FunctionId == self.current {
            return;
        }
        mentions.push((self.current as u32, binder.latest));
        binder.latest = mentions.len() as u32;
        all[function].is_used_as_value |= arguments < all[function].parameters;
        if let Some(group) = self.group_of[function].map(|group| &mut self.groups[group]) {
            group.edges.extend(group.current.map(|from| (from, (function - group.first) as u32)));
        }
    }

    fn inner_node(&mut self, id: ExprId, arguments: usize) {
        if stack::is_low() {
            return stack::grow(move || self.inner_node(id, arguments));
        }
        let tree = self.tree;
        match tree[id] {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => {}
            Expr::Negate(a) => self.visit(a, 0),
            Expr::App(function, argument) => {
                self.visit(function, arguments + 1);
                self.visit(argument, 0);
            }
            Expr::Binary(_, a, b) => _ = (self.visit(a, 0), self.visit(b, 0)),
            Expr::If(a, b, c) => _ = (self.visit(a, 0), self.visit(b, 0), self.visit(c, 0)),
            Expr::Case(subject, ref alternatives) => {
                self.visit(subject, 0);
                self.alternatives(alternatives);
            }
            Expr::Lam(ref parameters, ..) => self.anonymous(id, parameters.len()),
            Expr::Let(name, value, body) => {
                self.define(&[(name, value)]);
                self.visit(body, 0);
            }
            Expr::Letrec(ref definitions, body) => {
                self.define(definitions);
                self.visit(body, 0);
            }
        }
    }

    #[inline(never)]
    fn alternatives(&mut self, alternatives: &[AlternativeId]) {
        for &alternative in alternatives {
            let Alternative::Alt(_, fields, body) = &self.tree[alternative];
            fields.iter().for_each(|&field| self.bind(field));
            self.visit(*body, 0);
        }
    }

    #[inline(never)]
    fn anonymous(&mut self, lambda: ExprId, parameters: usize) {
        let function = self.declare(lambda, None, parameters);
        self.close_component([function]);
        self.enter(function);
    }

    fn bind(&mut self, var: Var) {
        self.functions.binders[var].owner = self.current as u32;
        self.functions.order.push(var);
    }

    fn declare(&mut self, lambda: ExprId, name: Option<Var>, parameters: usize) -> FunctionId {
        let (parent, is_used_as_value) = (self.current, name.is_none());
        self.functions.all.push(Function {
            lambda,
            name,
            parameters,
            parent,
            component: 0,
            is_used_as_value,
        });
        self.group_of.push(None);
        self.functions.all.len() - 1
    }

    fn close_component(&mut self, members: impl IntoIterator<Item = FunctionId>) {
        let (start, functions) = (self.functions.members.len(), &mut self.functions);
        for member in members {
            functions.all[member].component = functions.components.len();
            functions.members.push(member);
        }
        functions.components.push(start..functions.members.len());
    }

    fn enter(&mut self, function: FunctionId) {
        let Expr::Lam(parameters, _, body) = &self.tree[self.functions.all[function].lambda] else {
            return;
        };
        let outer = std::mem::replace(&mut self.current, function);
        self.functions.binders[*parameters.first()].opens = function as u32;
        parameters.iter().for_each(|&parameter| self.bind(parameter));
        self.visit(*body, 0);
        self.current = outer;
    }

    #[inline(never)]
    fn define(&mut self, definitions: &[(Var, ExprId)]) {
        let first = self.functions.all.len();
        for &(name, value) in definitions {
            self.bind(name);
            if let Expr::Lam(parameters, ..) = &self.tree[value] {
                self.functions.binders[name].names =
                    self.declare(value, Some(name), parameters.len()) as u32;
            }
        }
        let (members, group) = (first..self.functions.all.len(), self.groups.len());
        let is_open = self.finds_components && members.len() > 1;
        if is_open {
            self.groups.push(OpenGroup { first, current: None, edges: Vec::new() });
            self.group_of[members.clone()].fill(Some(group));
        }
        for &(name, value) in definitions {
            let function = self.functions.named(name);
            if is_open {
                self.groups[group].current = function.map(|function| (function - first) as u32);
            }
            match function {
                Some(function) => self.enter(function),
                None => self.visit(value, 0),
            }
        }
        self.group_of[members.clone()].fill(None);
        match self.groups.pop_if(|_| is_open) {
            None => members.for_each(|member| self.close_component([member])),
            Some(group) => {
                for component in components(members.len(), group.edges) {
                    self.close_component(component.into_iter().map(|member| first + member));
                }
            }
        }
    }
}
