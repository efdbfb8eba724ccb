//! A view → its functions, and who mentions what. It is the only traversal that lifting makes.
//!
//! ```text
//! let f = \a b -> ..; g = \a -> ..; h = g in f 1 2 + map h xs        `g` is used as a value
//! ```

use super::functions::{Captured, Function, Functions, Group, Local, Mention};
use crate::analysis::denotations::{Denotation, Denotations, Sight};
use crate::outline::{Edge, NodeId, ScopeId, VarId, guard};
use crate::view::{Binder, Part, Shape, View};

/// What lifting is told of the variables, besides what the view says.
pub trait Variables {
    fn has_floated(&self, variable: VarId) -> bool;

    /// Whether a local becomes a top-level constant, so that nothing captures it.
    fn is_constant(&self, variable: VarId) -> bool;

    /// Whether reading a global does nothing.
    fn is_settled(&self, global: VarId) -> bool;
}

pub struct Survey {
    pub denotations: Denotations,
    pub functions: Functions,
    /// The calls that give a function all its arguments. With [`Sight::Direct`] there are none.
    pub calls: Vec<(ScopeId, NodeId)>,
}

impl Survey {
    /// If the code `is_curried`, a function may get its arguments from several calls.
    pub fn of(
        view: &impl View,
        variables: &impl Variables,
        sight: Sight,
        is_curried: bool,
    ) -> Self {
        let survey = Survey {
            denotations: Denotations::new(view, sight),
            functions: Functions::new(view),
            calls: Vec::new(),
        };
        let mut surveyor = Surveyor {
            view,
            variables,
            survey,
            finds_usage: sight != Sight::Direct,
            is_curried,
            here: ScopeId::OUTSIDE,
            members_in_hand: Vec::new(),
        };
        surveyor.value(view.root());
        surveyor.survey
    }
}

/// A function that a node is, or applies to too few arguments. What is around the node decides
/// whether that is a use as a value.
#[derive(Clone, Copy)]
struct Head {
    function: ScopeId,
    arguments: u32,
}

struct Surveyor<'a, V, Vars> {
    view: &'a V,
    variables: &'a Vars,
    survey: Survey,
    finds_usage: bool,
    is_curried: bool,
    /// The innermost function around the node in hand.
    here: ScopeId,
    /// For each group, the place of the member that the traversal is in.
    members_in_hand: Vec<Option<u32>>,
}

impl<V: View, Vars: Variables> Surveyor<'_, V, Vars> {
    #[inline(always)]
    fn visit(&mut self, node: NodeId) -> Option<Head> {
        match self.view.shape(node) {
            Shape::Variable(variable) => self.mention(variable),
            Shape::Literal => None,
            _ => guard(|| self.inner_node(node)),
        }
    }

    /// Visits a node whose value may go anywhere.
    #[inline(always)]
    fn value(&mut self, node: NodeId) {
        if let Some(head) = self.visit(node) {
            self.escape(head);
        }
    }

    fn escape(&mut self, head: Head) {
        self.survey.functions[head.function].is_used_as_value = true;
    }

    fn inner_node(&mut self, node: NodeId) -> Option<Head> {
        match self.view.shape(node) {
            Shape::Call { callee, arguments } => {
                let head = self.visit(callee);
                let mut count = 0;
                for argument in arguments {
                    self.value(argument);
                    count += 1;
                }
                self.apply(head?, node, count)
            }
            Shape::Function { scope, body } => self.function(node, scope, body),
            Shape::Let { variable, value, body } => {
                self.definition(variable, value);
                self.body(node, body)
            }
            Shape::Letrec { body } => {
                self.group(node);
                self.body(node, body)
            }
            _ => {
                self.form(node);
                None
            }
        }
    }

    #[inline]
    fn mention(&mut self, variable: VarId) -> Option<Head> {
        let functions = &mut self.survey.functions;
        match self.survey.denotations.of_variable(variable) {
            Denotation::Literal(_) => None,
            Denotation::Variable(original) => {
                let Local { owner, captured, .. } = functions.locals[original];
                if captured == Captured::Itself && owner != self.here {
                    functions.add_mention(original, self.here);
                }
                None
            }
            Denotation::Function(function) => self.mention_function(function),
        }
    }

    fn mention_function(&mut self, function: ScopeId) -> Option<Head> {
        let functions = &mut self.survey.functions;
        let Function { name, group, .. } = functions[function];
        functions.add_mention(name.expect("a variable names it"), self.here);
        if let Some((group, to)) = group
            && let Some(from) = self.members_in_hand[group as usize]
        {
            functions.groups[group as usize].edges.push((from, to));
        }
        self.head(function)
    }

    fn head(&self, function: ScopeId) -> Option<Head> {
        self.finds_usage.then_some(Head { function, arguments: 0 })
    }

    fn apply(&mut self, head: Head, call: NodeId, more: u32) -> Option<Head> {
        let arguments = head.arguments + more;
        let wanted = self.survey.functions[head.function].parameters as u32;
        if self.is_curried && arguments < wanted {
            return Some(Head { arguments, ..head });
        }
        if self.is_curried || arguments == wanted {
            self.survey.calls.push((head.function, call));
        } else {
            self.escape(head);
        }
        None
    }

    /// Declares a function, so that calls of it can be counted before it is visited.
    fn declare(&mut self, node: NodeId, scope: ScopeId) {
        let function = &mut self.survey.functions[scope];
        function.node = node;
        function.parameters = self.view.parameters(node).count();
        function.parent = self.here;
    }

    fn function(&mut self, node: NodeId, scope: ScopeId, body: NodeId) -> Option<Head> {
        self.declare(node, scope);
        self.survey.functions.order.push(scope);
        let outer = std::mem::replace(&mut self.here, scope);
        self.view.parameters(node).for_each(|parameter| self.bind(parameter));
        self.value(body);
        self.here = outer;
        self.head(scope)
    }

    /// Takes note of a variable, once it is known what that names.
    #[inline]
    fn bind(&mut self, variable: VarId) {
        let functions = &mut self.survey.functions;
        let captured = match self.survey.denotations.of_variable(variable) {
            Denotation::Variable(it) if it == variable && !self.variables.is_constant(it) => {
                Captured::Itself
            }
            Denotation::Function(it) if functions[it].name.is_none() => {
                functions[it].name = Some(variable);
                Captured::Function(it)
            }
            _ => return,
        };
        let rank = functions.binders.len() as u32;
        functions.locals[variable] =
            Local { captured, owner: self.here, rank, last_mention: Mention::NONE };
        functions.binders.push(variable);
    }

    fn definition(&mut self, variable: VarId, value: NodeId) {
        let head = self.visit(value);
        let is_settled = |global| self.variables.is_settled(global);
        self.survey.denotations.define(self.view, variable, value, is_settled);
        self.bind(variable);
        self.name(variable, head);
    }

    /// To give a function a name is no use of it as a value.
    fn name(&mut self, variable: VarId, value: Option<Head>) {
        let named = self.survey.denotations.function(variable);
        if let Some(head) = value.filter(|head| named != Some(head.function)) {
            self.escape(head);
        }
    }

    #[inline(never)]
    fn group(&mut self, letrec: NodeId) {
        let view = self.view;
        let index = self.members_in_hand.len();
        let mut group = Group::default();
        self.survey.denotations.define_group(view, letrec);
        for (member, value) in view.members(letrec) {
            self.bind(member);
            if let Some(function) = self.survey.denotations.function(member) {
                self.declare(value, function);
                self.survey.functions[function].group =
                    Some((index as u32, group.members.len() as u32));
                group.members.push(function);
            }
        }
        self.survey.functions.groups.push(group);
        self.members_in_hand.push(None);
        for (member, value) in view.members(letrec) {
            let function = self.survey.denotations.function(member);
            let place = function.and_then(|it| self.survey.functions[it].group);
            self.members_in_hand[index] = place.map(|(_, place)| place);
            let head = self.visit(value);
            self.name(member, head);
        }
        self.members_in_hand[index] = None;
    }

    /// A call or a name may see a function through the `definitions` in front of it.
    fn body(&mut self, definitions: NodeId, body: NodeId) -> Option<Head> {
        let head = self.visit(body)?;
        if head.arguments == 0 && self.survey.denotations.sees_through(self.view, definitions) {
            return Some(head);
        }
        self.escape(head);
        None
    }

    #[inline]
    fn form(&mut self, form: NodeId) {
        self.view.parts(
            form,
            #[inline(always)]
            |part| match part {
                Part::Child(child, edge) => {
                    if edge == Edge::Repeated {
                        let scope = self.view.loop_scope(form).expect("it repeats a child");
                        self.survey.functions.add_loop(scope, form, self.here);
                    }
                    self.value(child);
                }
                Part::Binder(_, Binder::Name) => {}
                Part::Binder(variable, _) => self.bind(variable),
            },
        );
    }
}
