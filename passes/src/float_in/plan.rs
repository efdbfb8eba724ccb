//! Decides where each definition goes.

use nanolift_ir::stages::Calls;
use nanolift_ir::stages::merged::{Alternative, Expr, ExprId, Tree, Unit};
use nanolift_ir::{Role, Table, Var, stack};
use rustc_hash::FxHashMap;

use super::regions::{Region, Regions};
use crate::{Log, Reason};

#[derive(Default)]
pub struct Plan {
    /// The `let` and `letrec` nodes whose definitions go elsewhere.
    pub leaves: Table<ExprId, bool>,
    /// For a node, those whose definitions arrive around it, innermost first.
    pub arrivals: FxHashMap<ExprId, Vec<ExprId>>,
    pub inlined: FxHashMap<Var, ExprId>,
}

pub fn plan(tree: &Tree, strict: bool, log: &mut Log) -> Plan {
    let Unit::Whole(constants, body) = &tree[tree.root()];
    let (regions, uses) = (Regions::new(*body), tree.var_table(Uses::default()));
    let mut planner = Planner { tree, strict, log, regions, uses, plan: Plan::default() };
    for root in constants.iter().map(|&(_, value)| value).chain([*body]) {
        planner.visit(root, Region::default());
    }
    planner.plan
}

#[derive(Clone, Copy, Default)]
struct Uses {
    is_wanted: bool,
    count: u32,
    /// The innermost region that holds them all.
    region: Region,
}

struct Planner<'a> {
    tree: &'a Tree,
    strict: bool,
    log: &'a mut Log,
    regions: Regions,
    uses: Table<Var, Uses>,
    plan: Plan,
}

impl Planner<'_> {
    #[inline]
    fn visit(&mut self, id: ExprId, here: Region) {
        match self.tree[id] {
            Expr::Var(name) if self.uses[name].is_wanted => {
                let uses = &mut self.uses[name];
                uses.region =
                    if uses.count == 0 { here } else { self.regions.common(uses.region, here) };
                uses.count += 1;
            }
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => {}
            _ => self.inner_node(id, here),
        }
    }

    fn inner_node(&mut self, id: ExprId, here: Region) {
        if stack::is_low() {
            return stack::grow(move || self.inner_node(id, here));
        }
        let tree = self.tree;
        match tree[id] {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => {}
            Expr::Negate(a) => self.visit(a, here),
            Expr::App(a, b) | Expr::Binary(_, a, b) => {
                self.visit(a, here);
                self.visit(b, here);
            }
            Expr::If(condition, then, otherwise) => {
                self.visit(condition, here);
                self.enter(then, here, false);
                self.enter(otherwise, here, false);
            }
            Expr::Case(subject, ref alternatives) => {
                self.visit(subject, here);
                for &alternative in alternatives {
                    let Alternative::Alt(.., body) = tree[alternative];
                    self.enter(body, here, false);
                }
            }
            // Past a first parameter, it would be made again for each use of the partial application.
            Expr::Lam(ref parameters, calls, body) => {
                self.enter(body, here, calls == Calls::Many || parameters.len() > 1);
            }
            Expr::Let(name, value, body) => self.place(id, &[(name, value)], body, here),
            Expr::Letrec(ref definitions, body) => self.place(id, definitions, body, here),
        }
    }

    fn enter(&mut self, start: ExprId, parent: Region, is_barrier: bool) {
        let region = self.regions.add(parent, start, is_barrier);
        self.visit(start, region);
    }

    /// The values are visited last, as from where they end up, so that what they use can follow.
    fn place(&mut self, id: ExprId, definitions: &[(Var, ExprId)], body: ExprId, home: Region) {
        let is_value =
            |&(name, value): &(Var, ExprId)| self.has_floated(name) || self.is_lambda(value);
        let may_move = !self.strict || definitions.iter().all(is_value);
        definitions.iter().for_each(|&(name, _)| self.uses[name].is_wanted = may_move);
        self.visit(body, home);
        let target = self.decide(id, definitions, home);
        definitions.iter().for_each(|&(_, value)| self.visit(value, target));
    }

    fn has_floated(&self, name: Var) -> bool {
        self.tree.vars().role(name) == Role::Moved
    }

    fn is_lambda(&self, value: ExprId) -> bool {
        matches!(self.tree[value], Expr::Lam(..))
    }

    /// Where definitions go whose uses have all been seen.
    #[inline(never)]
    fn decide(&mut self, id: ExprId, definitions: &[(Var, ExprId)], home: Region) -> Region {
        let (tree, (first, value)) = (self.tree, definitions[0]);
        let used =
            definitions.iter().map(|&(name, _)| self.uses[name]).filter(|uses| uses.count > 0);
        let all =
            used.map(|uses| uses.region).reduce(|a, b| self.regions.common(a, b)).unwrap_or(home);
        let target = self.regions.reachable(home, all);
        let is_used_once = matches!(tree[id], Expr::Let(..)) && self.uses[first].count == 1;
        let (origin, name) = (tree.vars().origin(first), Some(tree.vars().name(first)));
        if is_used_once && target == all && self.has_floated(first) && !self.is_lambda(value) {
            self.plan.leaves[id] = true;
            self.plan.inlined.insert(first, value);
            self.log.record(origin, Reason::Inlined, name, []);
        } else if target != home {
            let start = self.regions.start(target);
            self.plan.leaves[id] = true;
            self.plan.arrivals.entry(start).or_default().push(id);
            self.log.record(origin, Reason::FloatedIn, name, [tree.origin(start)]);
        }
        target
    }
}
