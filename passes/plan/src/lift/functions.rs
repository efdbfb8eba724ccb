//! The table of a definition's functions, their recursive groups, and who mentions what.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::analysis::groups::components;
use crate::outline::{NodeId, Outline, ScopeId, VarId};
use crate::view::{Questions, View};

/// The functions of one `letrec` that call each other, or a function alone. The first is all that
/// is inside no function.
pub type Component = usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Function {
    pub node: NodeId,
    /// The first variable that is known to be it.
    pub name: Option<VarId>,
    pub parameters: usize,
    /// The innermost function around it.
    pub parent: ScopeId,
    /// For a label or a loop, that of the function that it is part of.
    pub component: Component,
    /// Whether it is mentioned other than in a call with all its arguments.
    pub is_used_as_value: bool,
    /// If it is a label, the node whose value all its calls give.
    pub label: Option<NodeId>,
    is_loop: bool,
    /// If a `letrec` defines it: the index of that group, and its place there.
    pub(super) group: Option<(u32, u32)>,
}

/// The functions of one `letrec`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Group {
    pub members: SmallVec<[ScopeId; 4]>,
    /// Which mentions which, by their places.
    pub edges: Vec<(u32, u32)>,
}

/// What a variable is captured as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Captured {
    /// It is a global, a constant, a literal, a label or another name.
    Never,
    Itself,
    Function(ScopeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Local {
    pub captured: Captured,
    /// The function that binds it.
    pub owner: ScopeId,
    /// Its place among [`Functions::binders`].
    pub rank: u32,
    pub last_mention: u32,
}

/// A link in the list of the functions that mention a variable, under any of its names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mention {
    user: ScopeId,
    earlier: u32,
}

impl Mention {
    pub const NONE: u32 = u32::MAX;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Functions {
    /// By scope.
    all: Vec<Function>,
    /// The scopes other than the outside, outer ones first.
    pub(super) order: Vec<ScopeId>,
    pub(super) groups: Vec<Group>,
    /// By variable.
    pub(super) locals: Vec<Local>,
    /// The variables that may be captured, outermost first.
    pub(super) binders: Vec<VarId>,
    /// Every mention of a function, and those of other variables outside their owner.
    mentions: Vec<Mention>,
    /// The members of component `c` are `members[starts[c]..starts[c + 1]]`.
    members: Vec<ScopeId>,
    starts: Vec<usize>,
    /// By component, the only member that is used as a value.
    only_values: Vec<Option<ScopeId>>,
}

const NO_COMPONENT: Component = Component::MAX;

impl Functions {
    /// The tables for a survey to fill in.
    pub(super) fn new(view: &impl View) -> Self {
        let never = Local {
            captured: Captured::Never,
            owner: ScopeId::OUTSIDE,
            rank: 0,
            last_mention: Mention::NONE,
        };
        Functions {
            all: view.scope_table(Function::default()),
            order: Vec::with_capacity(16),
            groups: Vec::new(),
            locals: view.variable_table(never),
            binders: Vec::with_capacity(view.counts().variables),
            mentions: Vec::with_capacity(view.counts().nodes / 4),
            members: Vec::new(),
            starts: Vec::new(),
            only_values: Vec::new(),
        }
    }

    pub(super) fn add_loop(&mut self, scope: ScopeId, node: NodeId, parent: ScopeId) {
        // A loop is met once for each child that it repeats.
        if !self[scope].is_loop {
            self[scope] = Function { node, parent, is_loop: true, ..Function::default() };
            self.order.push(scope);
        }
    }

    #[inline]
    pub(super) fn add_mention(&mut self, variable: VarId, user: ScopeId) {
        let last = &mut self.locals[variable].last_mention;
        let earlier = std::mem::replace(last, self.mentions.len() as u32);
        self.mentions.push(Mention { user, earlier });
    }

    /// Finds the components. A function that `is_apart` is one by itself.
    pub(super) fn group(&mut self, is_apart: impl Fn(ScopeId) -> bool) {
        let count = self.order.len() + 1;
        self.members = Vec::with_capacity(count);
        self.starts = Vec::with_capacity(count + 1);
        self.only_values = Vec::with_capacity(count);
        self.starts.push(0);
        for &scope in &self.order {
            self.all[scope].component = NO_COMPONENT;
        }
        self.add_component([ScopeId::OUTSIDE]);
        for index in 0..self.order.len() {
            let scope = self.order[index];
            let Function { parent, component, label, is_loop, group, .. } = self[scope];
            match group {
                _ if is_loop || label.is_some() => self[scope].component = self[parent].component,
                // An earlier member has brought its whole group along.
                _ if component != NO_COMPONENT => {}
                Some((group, _)) if !is_apart(scope) => self.group_members(group, &is_apart),
                _ => self.add_component([scope]),
            }
        }
    }

    fn group_members(&mut self, group: u32, is_apart: impl Fn(ScopeId) -> bool) {
        let Group { members, edges } = &self.groups[group as usize];
        if let [only] = members[..] {
            return self.add_component([only]);
        }
        // Those that are apart are left out, and the others numbered anew.
        let mut together = Vec::with_capacity(members.len());
        let mut places = vec![None; members.len()];
        for (place, &member) in places.iter_mut().zip(members).filter(|(_, it)| !is_apart(**it)) {
            *place = Some(together.len() as u32);
            together.push(member);
        }
        let edge = |&(from, to): &(u32, u32)| places[from as usize].zip(places[to as usize]);
        for component in components(together.len(), edges.iter().filter_map(edge).collect()) {
            self.add_component(component.into_iter().map(|place| together[place]));
        }
    }

    fn add_component(&mut self, members: impl IntoIterator<Item = ScopeId>) {
        let component = self.component_count();
        let start = self.members.len();
        for member in members {
            self[member].component = component;
            self.members.push(member);
        }
        self.starts.push(self.members.len());
        let mut values = self.members[start..].iter().filter(|&&it| self.all[it].is_used_as_value);
        let first = values.next().copied();
        self.only_values.push(first.filter(|_| values.next().is_none()));
    }

    /// Makes each member of these components one of its own, and renumbers `table` to match.
    pub(super) fn dissolve<T: Copy>(&mut self, dissolved: &[Component], table: Vec<T>) -> Vec<T> {
        debug_assert!(dissolved.is_sorted());
        if dissolved.is_empty() {
            return table;
        }
        let before = Vec::from_iter(self.all.iter().map(|function| function.component));
        self.group(|function| dissolved.binary_search(&before[function]).is_ok());
        let entry = |component| table[before[self.first_member(component)]];
        (0..self.component_count()).map(entry).collect()
    }

    pub fn component_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn members(&self, component: Component) -> &[ScopeId] {
        &self.members[self.starts[component]..self.starts[component + 1]]
    }

    #[inline]
    pub(super) fn first_member(&self, component: Component) -> ScopeId {
        self.members[self.starts[component]]
    }

    pub(super) fn only_value(&self, component: Component) -> Option<ScopeId> {
        self.only_values[component]
    }

    /// The function whose first name this is.
    #[inline]
    pub fn named(&self, variable: VarId) -> Option<ScopeId> {
        match self.locals[variable].captured {
            Captured::Function(function) => Some(function),
            _ => None,
        }
    }

    /// The components that mention a variable, once for each mention. Those in the function that
    /// binds it count only if it names a function.
    #[inline]
    pub(super) fn users(&self, variable: VarId) -> impl Iterator<Item = Component> {
        let mention = |index: u32| self.mentions.get(index as usize);
        let last = mention(self.locals[variable].last_mention);
        std::iter::successors(last, move |it| mention(it.earlier)).map(|it| self[it.user].component)
    }

    /// The component whose code the node is part of.
    #[inline]
    pub(crate) fn around(&self, outline: &Outline, node: NodeId) -> Component {
        self[outline[node].scope].component
    }

    /// The component whose code binds a local variable.
    #[inline]
    pub(crate) fn owner(&self, outline: &Outline, variable: VarId) -> Component {
        self[outline.owner(variable)].component
    }
}

impl Index<ScopeId> for Functions {
    type Output = Function;

    #[inline]
    fn index(&self, function: ScopeId) -> &Function {
        &self.all[function]
    }
}

impl IndexMut<ScopeId> for Functions {
    #[inline]
    fn index_mut(&mut self, function: ScopeId) -> &mut Function {
        &mut self.all[function]
    }
}
