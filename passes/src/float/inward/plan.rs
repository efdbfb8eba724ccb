//! Decides where each definition goes.

use nanolift_ir::stages::Calls;
use nanolift_ir::stages::merged::{self, Expr, ExprId, Unit};
use nanolift_ir::{Role, Table, Var, fold};
use rustc_hash::FxHashMap;

use super::regions::{Region, Regions};
use crate::support::decision::{Log, Reason};

#[derive(Default)]
pub struct Plan {
    /// The `let` and `letrec` nodes whose definitions go elsewhere.
    pub leaves: Table<ExprId, bool>,
    /// For a node, those whose definitions arrive around it, innermost first.
    pub arrivals: FxHashMap<ExprId, Vec<ExprId>>,
    pub inlined: FxHashMap<Var, ExprId>,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    is_wanted: bool,
    count: u32,
    /// The innermost region that holds them all.
    region: Region,
}

fold! {
    pub fn destinations(input: merged, strict: bool, log: &mut Log) -> Plan {
        inherit here: Region = Region::default();
        state regions: Regions = {
            let Unit::Whole(_, body) = input[input.root()];
            Regions::new(body)
        };
        state uses: Table<Var, Uses> = input.var_table(Uses::default());
        state plan: Plan;
        return plan;

        Var(name) if self.uses[name].is_wanted => {
            let uses = &mut self.uses[name];
            uses.region = if uses.count == 0 { here } else { self.regions.common(uses.region, here) };
            uses.count += 1;
        }
        If([_condition], then, otherwise) => {
            self.enter(then, here, false);
            self.enter(otherwise, here, false);
        }
        Alt(.., body) => self.enter(body, here, false),
        // Past a first parameter, it would be made again for each use of the partial application.
        Lam(parameters, calls, body) => {
            self.enter(body, here, *calls == Calls::Many || parameters.len() > 1);
        }
        Let(name, value, body) => self.place(id, &[(name, value)], body, here),
        Letrec(definitions, body) => self.place(id, definitions, body, here),
    }
}

impl Destinations<'_> {
    fn enter(&mut self, start: ExprId, parent: Region, is_barrier: bool) {
        let region = self.regions.add(parent, start, is_barrier);
        self.expr(start, region);
    }

    /// The values are visited last, as from where they end up, so that what they use can follow.
    fn place(&mut self, id: ExprId, definitions: &[(Var, ExprId)], body: ExprId, home: Region) {
        let is_value =
            |&(name, value): &(Var, ExprId)| self.has_floated(name) || self.is_lambda(value);
        let may_move = !self.strict || definitions.iter().all(is_value);
        // A definition whose uses are not counted stays at home.
        for &(name, _) in definitions {
            self.uses[name].is_wanted = may_move;
        }
        self.expr(body, home);
        let target = self.decide(id, definitions, home);
        for &(_, value) in definitions {
            self.expr(value, target);
        }
    }

    fn has_floated(&self, name: Var) -> bool {
        self.input.vars().role(name) == Role::Moved
    }

    fn is_lambda(&self, value: ExprId) -> bool {
        matches!(self.input[value], Expr::Lam(..))
    }

    /// Where definitions go whose uses have all been seen.
    fn decide(&mut self, id: ExprId, definitions: &[(Var, ExprId)], home: Region) -> Region {
        let tree = self.input;
        let (first, value) = definitions[0];
        let used =
            definitions.iter().map(|&(name, _)| self.uses[name]).filter(|uses| uses.count > 0);
        let all =
            used.map(|uses| uses.region).reduce(|a, b| self.regions.common(a, b)).unwrap_or(home);
        let target = self.regions.reachable(home, all);
        let is_used_once = matches!(tree[id], Expr::Let(..)) && self.uses[first].count == 1;
        let origin = tree.vars().origin(first);
        let name = Some(tree.vars().name(first));
        // If the target is short of the use, a lambda between them may run twice.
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
