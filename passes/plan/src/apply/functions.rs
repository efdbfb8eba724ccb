//! Functions: their code, their environments, and what their calls and values become.

use super::driver::{Driver, Frame, Pending, Wrapped};
use super::{Builder, Code, Form, Label};
use crate::lift::{Lifted, Representation};
use crate::outline::{Hint, NodeId, ScopeId, guard};
use crate::plan::{Origin, Role};

impl<Node: Copy, Var, B: Builder<Node, Var>> Driver<'_, Node, Var, B> {
    /// The name of a function's code or label.
    pub fn code(&mut self, function: ScopeId) -> B::Name {
        let is_label = self.lifted.is_some_and(|lifted| lifted.functions[function].label.is_some());
        let origin =
            self.plan.origin_of_function(function, if is_label { Role::Label } else { Role::Code });
        self.code_names[function].get_or_insert_with(|| self.builder.name(origin)).clone()
    }

    /// Builds functions that are defined together, and makes their environments pending.
    pub fn define_functions(&mut self, node: NodeId, functions: &[ScopeId]) {
        let Some(lifted) = self.lifted else { return };
        if functions.first().is_some_and(|&first| lifted.functions[first].label.is_some()) {
            return self.place_labels(lifted, functions);
        }
        // Components are numbered with their dependencies first.
        let mut components =
            Vec::from_iter(functions.iter().map(|&it| lifted.functions[it].component));
        components.sort_unstable();
        components.dedup();
        for first in components.into_iter().map(|it| lifted.functions.members(it)[0]) {
            if let Some((form, name)) = self.define_component(first).zip(lifted.environment(first))
            {
                let environment = self.build(self.outline[first].node, form);
                let name = self.bind(name);
                self.pending.push((node, Pending::Let(name, environment)));
            }
        }
    }

    /// Builds the code of a function and of the others in its group. Gives their environment.
    pub fn define_component(&mut self, function: ScopeId) -> Option<Form<B::Name, B::Expr>> {
        let lifted = self.lifted?;
        let representation = lifted.representation(function);
        if representation == Representation::Label {
            self.place_labels(lifted, &[function]);
            return None;
        }
        for &member in lifted.functions.members(lifted.functions[function].component) {
            self.define_code(lifted, member);
        }
        matches!(representation, Representation::Record | Representation::Closure).then(|| {
            let fields = lifted.needs(function).iter().map(|&it| self.held(it)).collect();
            match lifted.closure_of(function) {
                Some(closure) => Form::Closure(self.code(closure), fields),
                None => Form::Record(fields),
            }
        })
    }

    fn define_code(&mut self, lifted: &Lifted, function: ScopeId) {
        let (node, representation) = (self.outline[function].node, lifted.representation(function));
        let has_fields = matches!(representation, Representation::Record | Representation::Closure);
        let outer = std::mem::replace(&mut self.frame, Frame::new(has_fields.then_some(function)));
        let mut parameters = match lifted.environment(function) {
            Some(environment) => vec![self.bind(environment)],
            None if has_fields || self.decisions.takes_static_closure(function) => {
                vec![self.builder.name(self.plan.origin_of_function(function, Role::Environment))]
            }
            None => lifted.needs(function).iter().map(|&it| self.bind(it)).collect(),
        };
        let (own, mut body) = self.parameters_and_body(node);
        for (name, index) in std::mem::replace(&mut self.frame, outer).fields.into_iter().rev() {
            body = self.build(node, Form::Field(name, parameters[0].clone(), index, body));
        }
        parameters.extend(own);
        let code = Code { name: self.code(function), node: self.plan.node(node), parameters, body };
        self.functions.push(code);
    }

    fn parameters_and_body(&mut self, function: NodeId) -> (Vec<B::Name>, B::Expr) {
        let own = self.outline.binders(function);
        let parameters = own.iter().map(|&parameter| self.bind_given(parameter)).collect();
        let body = self.enclosed(function, |this| {
            own.into_iter().for_each(|parameter| this.make_cell(parameter));
            this.open_expression(function.next())
        });
        (parameters, body)
    }

    /// Labels go around the node whose value they give, or else where they are defined.
    fn place_labels(&mut self, lifted: &Lifted, group: &[ScopeId]) {
        let first = &lifted.functions[group[0]];
        match first.label.filter(|&site| !self.outline.contains(site, first.node)) {
            Some(site) => self.sites.entry(site).or_default().push(group.to_vec()),
            None => self.define_labels(group),
        }
    }

    pub fn define_labels(&mut self, group: &[ScopeId]) {
        let labels = Vec::from_iter(group.iter().map(|&function| {
            let node = self.outline[function].node;
            let (parameters, body) = guard(|| self.parameters_and_body(node));
            Label { name: self.code(function), parameters, body }
        }));
        self.pending.push((self.outline[group[0]].node, Pending::Labels(labels)));
    }

    /// A function where it is written, and neither named nor called there.
    pub fn function_value(&mut self, node: NodeId) -> Form<B::Name, B::Expr> {
        let is_lifted = self.lifted.is_some() && self.outline.top != Some(node);
        match self.outline.function(node).filter(|_| is_lifted) {
            Some(function) => {
                self.define_component(function).unwrap_or_else(|| self.named_function(function))
            }
            None => {
                let (parameters, body) = self.parameters_and_body(node);
                Form::Function(parameters, body)
            }
        }
    }

    /// A function as a value, where its environment is there already.
    pub fn named_function(&mut self, function: ScopeId) -> Form<B::Name, B::Expr> {
        match self.lifted.and_then(|lifted| Some((lifted, lifted.environment(function)?))) {
            None if self.decisions.options.uniform_calls => {
                Form::Closure(self.code(function), Vec::new())
            }
            None => Form::Variable(self.code(function)),
            Some((lifted, environment)) if lifted.closure_of(function) == Some(function) => {
                Form::Variable(self.held(environment))
            }
            Some((lifted, environment)) => {
                let (node, arity) =
                    (self.outline[function].node, lifted.functions[function].parameters);
                Form::Closure(
                    self.wrapper(Wrapped::Function(function), node, arity),
                    vec![self.held(environment)],
                )
            }
        }
    }

    /// What a direct call passes before its own arguments.
    pub fn added_arguments(
        &mut self,
        lifted: &Lifted,
        function: ScopeId,
        call: NodeId,
    ) -> Vec<B::Expr> {
        if self.decisions.takes_static_closure(function) {
            let mut closure = self.named_function(function);
            if self.outline[call].traits.hint == Hint::OfVariables {
                closure = Form::Variable(self.named(call.next(), closure));
            }
            return vec![self.build(call, closure)];
        }
        let environment = lifted.environment(function);
        let added =
            if environment.is_some() { environment.as_slice() } else { lifted.needs(function) };
        Vec::from_iter(added.iter().map(|&variable| {
            let name = self.held(variable);
            self.build(call, Form::Variable(name))
        }))
    }

    /// Code that takes a closure and `arity` arguments, and calls what it wraps. A function gets
    /// the closure's one field as its record.
    pub fn wrapper(&mut self, wrapped: Wrapped, node: NodeId, arity: usize) -> B::Name {
        if let Some(name) = self.wrappers.get(&wrapped) {
            return name.clone();
        }
        let (callee, origin) = match wrapped {
            Wrapped::Function(it) => (self.code(it), self.plan.origin_of_function(it, Role::Code)),
            Wrapped::Global(it) => (self.held(it), self.plan.origin(it)),
        };
        let name = self.builder.name(Origin { role: Role::Code, ..origin });
        let closure = self.builder.name(Origin { role: Role::Environment, ..origin });
        let own = (0..arity).map(|index| Origin { role: Role::Forwarded(index), ..origin });
        let own = Vec::from_iter(own.map(|origin| self.builder.name(origin)));
        let record = matches!(wrapped, Wrapped::Function(_))
            .then(|| self.builder.name(Origin { role: Role::Environment, ..origin }));
        let arguments = record.iter().chain(&own).cloned().map(Form::Variable);
        let arguments = arguments.map(|argument| self.build(node, argument)).collect();
        let mut body = self.build(node, Form::DirectCall(callee, arguments));
        if let Some(record) = record {
            body = self.build(node, Form::Field(record, closure.clone(), 1, body));
        }
        let parameters = [closure].into_iter().chain(own).collect();
        self.functions.push(Code { name: name.clone(), node: origin.node, parameters, body });
        self.wrappers.insert(wrapped, name.clone());
        name
    }
}
