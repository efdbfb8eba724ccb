//! An outline → a table: its functions, their recursive groups, and who mentions what.

use std::ops::{Index, IndexMut};

use crate::analysis::denotations::{Denotation, Denotations};
use crate::analysis::groups::{components, holder};
use crate::outline::{Kind, NodeId, Outline, ScopeId, VarId};

/// The functions of one `letrec` that call each other, or a function alone. The first is all that
/// is inside no function.
pub type Component = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Functions {
    /// By scope.
    all: Vec<Function>,
    /// The members of component `c` are `members[starts[c]..starts[c + 1]]`.
    members: Vec<ScopeId>,
    starts: Vec<usize>,
    /// By component, the only member that is used as a value.
    only_values: Vec<Option<ScopeId>>,
    /// What each variable is captured as.
    captured: Vec<Captured>,
    /// Links the variables that are other names for one.
    next_alias: Vec<VarId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Captured {
    /// It is a global, a constant, a literal or another name.
    Never,
    Itself,
    Function(ScopeId),
}

impl Functions {
    pub fn of(
        outline: &Outline,
        denotations: &Denotations,
        is_constant: impl Fn(VarId) -> bool,
    ) -> Self {
        let function = |scope: ScopeId| {
            let node = outline[scope].node;
            let is_function = scope != ScopeId::OUTSIDE && outline[scope].function == scope;
            Function {
                node,
                name: None,
                parameters: if is_function { outline.binders_backwards(node).count() } else { 0 },
                parent: outline.function_around(node),
                component: 0,
                is_used_as_value: false,
                label: None,
            }
        };
        let mut all = Vec::from_iter(outline.scopes().map(function));
        let mut next_alias = outline.variable_table(VarId::NONE);
        let captured = outline.variables().map(|variable| {
            let (original, captured) = match denotations.of_variable(variable) {
                Denotation::Literal(_) => return Captured::Never,
                Denotation::Variable(it) if outline[it].is_global() || is_constant(it) => {
                    return Captured::Never;
                }
                Denotation::Variable(original) => (original, Captured::Itself),
                Denotation::Function(it) => {
                    (*all[it].name.get_or_insert(variable), Captured::Function(it))
                }
            };
            if original == variable {
                return captured;
            }
            next_alias[variable] = std::mem::replace(&mut next_alias[original], variable);
            Captured::Never
        });
        let (captured, members, starts) = (captured.collect(), Vec::new(), Vec::new());
        Functions { all, members, starts, only_values: Vec::new(), captured, next_alias }
    }

    /// Finds the components. A function that `is_apart` is one by itself.
    pub(super) fn group(&mut self, outline: &Outline, is_apart: impl Fn(ScopeId) -> bool) {
        self.members = Vec::with_capacity(self.all.len());
        self.starts = Vec::with_capacity(self.all.len() + 1);
        self.only_values = Vec::with_capacity(self.all.len());
        self.starts.push(0);
        self.all.iter_mut().for_each(|function| function.component = Component::MAX);
        self.add_component([ScopeId::OUTSIDE]);
        for scope in outline.scopes().skip(1) {
            let Function { node, parent, component, name, label, .. } = self[scope];
            let group = outline[node].parent;
            if outline[scope].function != scope || label.is_some() {
                self[scope].component = self[parent].component;
            } else if component != Component::MAX {
                continue;
            } else if name.is_some_and(|it| outline[it].binder == group)
                && outline[group].kind == Kind::Letrec
                && !is_apart(scope)
            {
                self.group_members(outline, group, &is_apart);
            } else {
                self.add_component([scope]);
            }
        }
    }

    fn group_members(
        &mut self,
        outline: &Outline,
        letrec: NodeId,
        is_apart: impl Fn(ScopeId) -> bool,
    ) {
        let members = outline.binders(letrec).into_iter().filter_map(|it| self.named(it));
        let members = smallvec::SmallVec::<[_; 4]>::from_iter(members.filter(|&it| !is_apart(it)));
        if let [only] = members[..] {
            return self.add_component([only]);
        }
        let (lambdas, mut edges) =
            (Vec::from_iter(members.iter().map(|&it| self[it].node)), Vec::new());
        for (to, &member) in (0..).zip(&members) {
            let mentions = self[member].name.into_iter().flat_map(|name| outline.uses(name));
            edges.extend(mentions.filter_map(|node| Some((holder(outline, &lambdas, node)?, to))));
        }
        for component in components(members.len(), edges) {
            self.add_component(component.into_iter().map(|index| members[index]));
        }
    }

    fn add_component(&mut self, members: impl IntoIterator<Item = ScopeId>) {
        let (component, mut values) = (self.component_count(), (0, None));
        for member in members {
            self[member].component = component;
            self.members.push(member);
            if self[member].is_used_as_value {
                values = (values.0 + 1, Some(member));
            }
        }
        self.starts.push(self.members.len());
        self.only_values.push(values.1.filter(|_| values.0 == 1));
    }

    /// Makes each member of these components one of its own, and renumbers `table` to match.
    pub(super) fn dissolve<T: Copy>(
        &mut self,
        outline: &Outline,
        dissolved: &[Component],
        table: Vec<T>,
    ) -> Vec<T> {
        if dissolved.is_empty() {
            return table;
        }
        let before = Vec::from_iter(self.all.iter().map(|function| function.component));
        self.group(outline, |function| dissolved.binary_search(&before[function]).is_ok());
        (0..self.component_count()).map(|it| table[before[self.members(it)[0]]]).collect()
    }

    pub fn component_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn members(&self, component: Component) -> &[ScopeId] {
        &self.members[self.starts[component]..self.starts[component + 1]]
    }

    pub(super) fn only_value(&self, component: Component) -> Option<ScopeId> {
        self.only_values[component]
    }

    #[inline]
    pub(super) fn captured(&self, variable: VarId) -> Captured {
        self.captured[variable]
    }

    /// The function whose first name this is.
    #[inline]
    pub fn named(&self, variable: VarId) -> Option<ScopeId> {
        if let Captured::Function(function) = self.captured[variable] {
            Some(function)
        } else {
            None
        }
    }

    /// The uses of a variable, under any of its names.
    #[inline]
    pub(super) fn mentions(
        &self,
        outline: &Outline,
        variable: VarId,
        mut visit: impl FnMut(NodeId),
    ) {
        let names = std::iter::successors(Some(variable), |&name| self.next_alias[name].some());
        names.for_each(|name| outline.uses(name).for_each(&mut visit));
    }

    /// The component whose code the node is part of.
    #[inline]
    pub(crate) fn around(&self, outline: &Outline, node: NodeId) -> Component {
        self[outline[node].scope].component
    }

    /// The component whose code binds a local variable.
    #[inline]
    pub(crate) fn owner(&self, outline: &Outline, variable: VarId) -> Component {
        let binder = outline[variable].binder;
        self[outline.function(binder).unwrap_or(outline[binder].scope)].component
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
