//! `source` → `grouped`: dependency analysis, which `--emit` calls `split`. Each `letrec` becomes
//! its minimal groups, a group that is not recursive becomes a `let`, and dead definitions go.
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
use nanolift_plan::engine::groups;

/// Which definitions stay although nothing uses them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// None: call by need.
    Used,
    /// Those that may have an effect, and in their order: call by value.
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
    /// Sorts the definitions of each `letrec` into minimal groups.
    pub fn group_definitions(input: source, keep: Keep) -> grouped {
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
        Letrec(definitions, body) => self.letrec(definitions, body),
    }
}

impl<Next: Consumer<grouped::Language>> GroupDefinitions<'_, Next> {
    fn may_have_effect(&self, value: source::ExprId) -> bool {
        match &self.input[value] {
            source::Expr::Const(constant) => constant.fails(),
            other => !matches!(other, source::Expr::Lam(..) | source::Expr::Int(_)),
        }
    }

    fn must_keep(&self, value: source::ExprId) -> bool {
        self.keep == Keep::All || (self.keep == Keep::Effects && self.may_have_effect(value))
    }

    fn mention(&mut self, name: Var) {
        let usage = &mut self.usage[name];
        let was_live = std::mem::replace(&mut usage.is_live, true);
        if let Some((group, member)) = usage.member {
            let group = &mut self.open[group as usize];
            // A mention in the group's body makes no edge.
            if let Some(current) = group.current {
                group.edges.push((current, member));
            }
            if !was_live {
                group.unvisited.push(member);
            }
        }
    }

    fn letrec(&mut self, definitions: &Definitions, body: source::ExprId) -> grouped::ExprId {
        let group = self.open.len();
        self.open.push(OpenGroup::default());
        for (member, &(name, value)) in (0..).zip(definitions) {
            self.usage[name].member = Some((group as u32, member));
            if self.must_keep(value) {
                self.mention(name);
            }
        }
        let mut body = self.expr(body);
        // A member that nothing live mentions is never visited, and gets no value.
        let mut values = vec![None; definitions.len()];
        while let Some(member) = self.open[group].unvisited.pop() {
            self.open[group].current = Some(member);
            let (_, value) = definitions[member as usize];
            values[member as usize] = Some(self.expr(value));
        }
        let edges = self.open.pop().unwrap_or_default().edges;
        let is_ordered = |&member: &u32| {
            self.keep == Keep::Effects && self.may_have_effect(definitions[member as usize].1)
        };
        let ordered = Vec::from_iter((0..definitions.len() as u32).filter(is_ordered));
        // Dependencies come first, and so go outermost.
        for group in groups(definitions.len(), edges, &ordered).iter().rev() {
            let live = group.members.iter().filter_map(|&m| Some((definitions[m].0, values[m]?)));
            let Some(live) = NonEmpty::new(Vec::from_iter(live)) else { continue };
            body = if group.is_recursive {
                self.out.letrec(live, body)
            } else {
                let (name, value) = live[0];
                self.out.let_(name, value, body)
            };
        }
        body
    }
}
