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
        let role = if is_label { Role::Label } else { Role::Code };
        let origin = self.plan.origin_of_function(function, role);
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
        for component in components {
            let first = lifted.functions.members(component)[0];
            let form = self.define_component(first);
            if let Some(form) = form
                && let Some(variable) = lifted.environment(first)
            {
                let environment = self.build(self.outline[first].node, form);
                let name = self.bind(variable);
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
        if !matches!(representation, Representation::Record | Representation::Closure) {
            return None;
        }
        let needs = lifted.needs(function);
        let mut fields = Vec::with_capacity(needs.len());
        for &variable in needs {
            fields.push(self.held(variable));
        }
        Some(match lifted.closure_of(function) {
            Some(closure) => Form::Closure(self.code(closure), fields),
            None => Form::Record(fields),
        })
    }

    fn define_code(&mut self, lifted: &Lifted, function: ScopeId) {
        let node = self.outline[function].node;
        let representation = lifted.representation(function);
        let has_fields = matches!(representation, Representation::Record | Representation::Closure);
        // The code is closed, so it sees none of the local names around it.
        let outer = std::mem::replace(&mut self.frame, Frame::new(has_fields.then_some(function)));
        let mut parameters = match lifted.environment(function) {
            Some(environment) => vec![self.bind(environment)],
            // It takes an environment that no variable stands for.
            None if has_fields || self.decisions.takes_static_closure(function) => {
                let origin = self.plan.origin_of_function(function, Role::Environment);
                vec![self.builder.name(origin)]
            }
            None => {
                let needs = lifted.needs(function);
                let mut added = Vec::with_capacity(needs.len());
                for &variable in needs {
                    added.push(self.bind(variable));
                }
                added
            }
        };
        let (own, mut body) = self.parameters_and_body(node);
        let inner = std::mem::replace(&mut self.frame, outer);

        // Only now is it known which fields the body uses.
        for (name, index) in inner.fields.into_iter().rev() {
            let environment = parameters[0].clone();
            body = self.build(node, Form::Field(name, environment, index, body));
        }
        parameters.extend(own);
        let name = self.code(function);
        self.functions.push(Code { name, node: self.plan.node(node), parameters, body });
    }

    fn parameters_and_body(&mut self, function: NodeId) -> (Vec<B::Name>, B::Expr) {
        let own = self.outline.binders(function);
        let mut parameters = Vec::with_capacity(own.len());
        for &parameter in &own {
            parameters.push(self.bind_given(parameter));
        }
        let body = self.enclosed(function, |this| {
            for parameter in own {
                this.make_cell(parameter);
            }
            this.open_expression(function.next())
        });
        (parameters, body)
    }

    /// Labels go around the node whose value they give, or else where they are defined.
    fn place_labels(&mut self, lifted: &Lifted, group: &[ScopeId]) {
        let first = &lifted.functions[group[0]];
        debug_assert!(group.iter().all(|&it| lifted.functions[it].label == first.label));
        // If that node holds their definition, it has that in tail position, so they can stay.
        match first.label.filter(|&site| !self.outline.contains(site, first.node)) {
            Some(site) => self.sites.entry(site).or_default().push(group.to_vec()),
            None => self.define_labels(group),
        }
    }

    pub fn define_labels(&mut self, group: &[ScopeId]) {
        let mut labels = Vec::with_capacity(group.len());
        for &function in group {
            let node = self.outline[function].node;
            let (parameters, body) = guard(|| self.parameters_and_body(node));
            let name = self.code(function);
            labels.push(Label { name, parameters, body });
        }
        let first = self.outline[group[0]].node;
        self.pending.push((first, Pending::Labels(labels)));
    }

    /// A function where it is written, and neither named nor called there.
    pub fn function_value(&mut self, node: NodeId) -> Form<B::Name, B::Expr> {
        let is_lifted = self.lifted.is_some() && self.outline.top != Some(node);
        match self.outline.function(node).filter(|_| is_lifted) {
            Some(function) => match self.define_component(function) {
                Some(closure) => closure,
                None => self.named_function(function),
            },
            None => {
                let (parameters, body) = self.parameters_and_body(node);
                Form::Function(parameters, body)
            }
        }
    }

    /// A function as a value, where its environment is there already.
    pub fn named_function(&mut self, function: ScopeId) -> Form<B::Name, B::Expr> {
        let environment = self.lifted.and_then(|lifted| lifted.environment(function));
        let Some((lifted, environment)) = self.lifted.zip(environment) else {
            // It captures nothing.
            let code = self.code(function);
            return match self.decisions.options.uniform_calls {
                true => Form::Closure(code, Vec::new()),
                false => Form::Variable(code),
            };
        };
        if lifted.closure_of(function) == Some(function) {
            return Form::Variable(self.held(environment));
        }
        // Its code takes the group's record, so it needs a closure that holds that.
        let node = self.outline[function].node;
        let arity = lifted.functions[function].parameters;
        let wrapper = self.wrapper(Wrapped::Function(function), node, arity);
        Form::Closure(wrapper, vec![self.held(environment)])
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
            // Such a call holds only variables, the added ones included.
            if self.outline[call].traits.hint == Hint::OfVariables {
                closure = Form::Variable(self.named(call.next(), closure));
            }
            return vec![self.build(call, closure)];
        }
        let environment = lifted.environment(function);
        let added =
            if environment.is_some() { environment.as_slice() } else { lifted.needs(function) };
        let mut arguments = Vec::with_capacity(added.len());
        for &variable in added {
            let name = self.held(variable);
            arguments.push(self.build(call, Form::Variable(name)));
        }
        arguments
    }

    /// Code that takes a closure and `arity` arguments, and calls what it wraps. A function gets
    /// the closure's one field as its record.
    pub fn wrapper(&mut self, wrapped: Wrapped, node: NodeId, arity: usize) -> B::Name {
        if let Some(name) = self.wrappers.get(&wrapped) {
            return name.clone();
        }
        let callee = match wrapped {
            Wrapped::Function(it) => self.code(it),
            Wrapped::Global(it) => self.held(it),
        };
        let origin = match wrapped {
            Wrapped::Function(it) => self.plan.origin_of_function(it, Role::Code),
            Wrapped::Global(it) => self.plan.origin(it),
        };

        let mut new_name = |role| self.builder.name(Origin { role, ..origin });
        let name = new_name(Role::Code);
        let closure = new_name(Role::Environment);
        let mut own = Vec::with_capacity(arity);
        for index in 0..arity {
            own.push(new_name(Role::Forwarded(index)));
        }
        let record = match wrapped {
            Wrapped::Function(_) => Some(new_name(Role::Environment)),
            Wrapped::Global(_) => None,
        };

        let mut arguments = Vec::with_capacity(arity + 1);
        for argument in record.iter().chain(&own) {
            arguments.push(self.build(node, Form::Variable(argument.clone())));
        }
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
