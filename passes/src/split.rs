//! `source` → `grouped`: dependency analysis. Each `letrec` becomes its minimal groups, a group
//! that is not recursive becomes a `let`, and dead definitions go.
//!
//! ```text
//! letrec go = \n -> go (n + k); k = x * x; unused = 0 in go 1
//! let k = x * x in letrec go = \n -> go (n + k) in go 1
//! ```
//!
//! A definition is visited only once something live has mentioned it, so one traversal finds
//! both the edges and the dead code.

use nanolift_ir::stages::{grouped, source};
use nanolift_ir::{Consumer, NonEmpty, Table, Var, pass};

use crate::components::components;

/// Which definitions stay although nothing uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// None: call by need.
    Used,
    /// Those that may act, and in their order: call by value.
    Effects,
    /// All, so that any node can be asked about.
    All,
}

#[derive(Clone, Copy, Default)]
struct Usage {
    is_live: bool,
    /// Its open group and its place there.
    member: Option<(u32, u32)>,
}

#[derive(Default)]
struct OpenGroup {
    /// The member whose value is being visited.
    current: Option<u32>,
    unvisited: Vec<u32>,
    edges: Vec<(u32, u32)>,
}

type Definitions = [(Var, source::ExprId)];

pass! {
    /// Splits each group of definitions.
    pub fn split_groups(input: source, keep: Keep) -> grouped {
        fusible;
        state usage: Table<Var, Usage> = input.var_table(Usage::default());
        state open: Vec<OpenGroup>;

        Var(name) => {
            self.mention(name);
            self.out.var(name)
        }
        Let(definitions, [body]) => definitions.iter().rfold(body, |body, &(name, value)| {
            if !self.usage[name].is_live && !self.must_keep(value) {
                return body;
            }
            let value = self.expr(value);
            self.out.let_(name, value, body)
        }),
        Letrec(definitions, body) => self.split(definitions, body),
    }
}

impl<Next: Consumer<grouped::Language>> SplitGroups<'_, Next> {
    fn may_act(&self, value: source::ExprId) -> bool {
        match &self.input[value] {
            source::Expr::Const(constant) => constant.fails(),
            other => !matches!(other, source::Expr::Lam(..) | source::Expr::Int(_)),
        }
    }

    fn must_keep(&self, value: source::ExprId) -> bool {
        self.keep == Keep::All || (self.keep == Keep::Effects && self.may_act(value))
    }

    fn mention(&mut self, name: Var) {
        let usage = &mut self.usage[name];
        let was_live = std::mem::replace(&mut usage.is_live, true);
        if let Some((group, member)) = usage.member {
            let group = &mut self.open[group as usize];
            group.edges.extend(group.current.map(|current| (current, member)));
            group.unvisited.extend((!was_live).then_some(member));
        }
    }

    #[inline(never)]
    fn split(&mut self, definitions: &Definitions, body: source::ExprId) -> grouped::ExprId {
        let group = self.open.len();
        self.open.push(OpenGroup::default());
        for (member, &(name, value)) in (0..).zip(definitions) {
            self.usage[name].member = Some((group as u32, member));
            if self.must_keep(value) {
                self.mention(name);
            }
        }
        let body = self.expr(body);
        let mut values = vec![None; definitions.len()];
        while let Some(member) = self.open[group].unvisited.pop() {
            self.open[group].current = Some(member);
            values[member as usize] = Some(self.expr(definitions[member as usize].1));
        }
        let mut edges = self.open.pop().unwrap_or_default().edges;

        let mut mentions_itself = vec![false; definitions.len()];
        edges.iter().for_each(|&(from, to)| mentions_itself[from as usize] |= from == to);
        if self.keep == Keep::Effects {
            edges.extend(self.order_of_effects(definitions));
        }
        components(definitions.len(), edges).iter().rfold(body, |body, members| {
            let live = members.iter().filter_map(|&m| Some((definitions[m].0, values[m]?)));
            match NonEmpty::new(Vec::from_iter(live)) {
                None => body,
                Some(one) if one.len() == 1 && !mentions_itself[members[0]] => {
                    self.out.let_(one[0].0, one[0].1, body)
                }
                Some(recursive) => self.out.letrec(recursive, body),
            }
        })
    }

    /// # Note: effects are dependencies
    ///
    /// ```text
    /// letrec a = trace 1 b; b = trace 2 0 in a
    /// ```
    ///
    /// Sorted by use alone, `b` would come first and print first. So each definition that may
    /// act also depends on the one before it; here the two then stay one group, in their order.
    fn order_of_effects(&self, definitions: &Definitions) -> Vec<(u32, u32)> {
        let acting = (0..).zip(definitions).filter(|(_, (_, value))| self.may_act(*value));
        let acting = Vec::from_iter(acting.map(|(member, _)| member));
        acting.windows(2).map(|pair| (pair[1], pair[0])).collect()
    }
}
