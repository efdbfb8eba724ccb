//! The traversal: variables, calls and the host's own forms.

use rustc_hash::FxHashMap;

use super::{Builder, Code, Form, Label, Parts, Program, Target};
use crate::analysis::denotations::Denotation;
use crate::lift::{Lifted, Representation};
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, Outline, ScopeId, VarId};
use crate::plan::{Decisions, Known, Origin, Plan, Role};
use crate::view::Questions;

/// A definition that waits for its body.
pub enum Pending<Name, Expr> {
    Let(Name, Expr),
    Letrec(Vec<(Name, Expr)>),
    Labels(Vec<Label<Name, Expr>>),
}

pub struct Driver<'a, Node, Var, B: Builder<Node, Var>> {
    pub plan: &'a Plan<Node, Var>,
    pub decisions: &'a Decisions,
    pub outline: &'a Outline,
    pub lifted: Option<&'a Lifted>,
    pub builder: &'a mut B,
    pub frame: Frame<B::Name>,
    /// The definitions that are to go around the expression in hand, innermost last.
    pub pending: Stack<B::Name, B::Expr>,
    /// The globals and the constants.
    pub outer_names: FxHashMap<VarId, B::Name>,
    pub code_names: Vec<Option<B::Name>>,
    /// Code that takes a closure, for a function or a global whose own does not.
    pub wrappers: FxHashMap<Wrapped, B::Name>,
    /// The labels that go around a node other than their definition.
    pub sites: FxHashMap<NodeId, Vec<Vec<ScopeId>>>,
    pub functions: Vec<Code<Node, B::Name, B::Expr>>,
    pub constants: Vec<(B::Name, B::Expr)>,
}

type Stack<Name, Expr> = Vec<(NodeId, Pending<Name, Expr>)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Wrapped {
    Function(ScopeId),
    Global(VarId),
}

/// The top-level function that is being built.
pub struct Frame<Name> {
    pub names: FxHashMap<VarId, Name>,
    /// Its function, if that takes an environment.
    pub function: Option<ScopeId>,
    /// The fields of that which it uses.
    pub fields: Vec<(Name, usize)>,
}

impl<Name> Frame<Name> {
    pub fn new(function: Option<ScopeId>) -> Self {
        Frame { names: FxHashMap::default(), function, fields: Vec::new() }
    }
}

impl<'a, Node: Copy, Var, B: Builder<Node, Var>> Driver<'a, Node, Var, B> {
    pub fn run(plan: &'a Plan<Node, Var>, builder: &'a mut B) -> Program<Node, B::Name, B::Expr> {
        let decisions = &*plan.decisions;
        debug_assert!(decisions.read_ahead.is_sorted());
        let mut driver = Driver {
            plan,
            decisions,
            outline: &decisions.outline,
            lifted: decisions.lifted.as_ref(),
            builder,
            frame: Frame::new(None),
            pending: Vec::new(),
            outer_names: FxHashMap::default(),
            code_names: decisions.outline.scope_table(None),
            wrappers: FxHashMap::default(),
            sites: FxHashMap::default(),
            functions: Vec::new(),
            constants: Vec::new(),
        };
        let root = driver.expression(NodeId::ROOT);
        debug_assert!(driver.pending.is_empty());
        Program { root, functions: driver.functions, constants: driver.constants }
    }

    pub fn build(&mut self, node: NodeId, form: Form<B::Name, B::Expr>) -> B::Expr {
        self.builder.build(self.plan.node(node), form)
    }

    pub fn expression(&mut self, node: NodeId) -> B::Expr {
        self.enclosed(node, |this| this.open_expression(node))
    }

    /// Builds a node, but leaves the definitions around it pending.
    pub fn open_expression(&mut self, node: NodeId) -> B::Expr {
        // Labels that were defined further out wait for the node whose value they give.
        for group in self.sites.remove(&node).unwrap_or_default() {
            self.define_labels(&group);
        }
        let outline = self.outline;
        let node = self.definitions(node);
        let form = match outline[node].kind {
            Kind::Variable => self.variable(node),
            Kind::Function => self.function_value(node),
            Kind::Call => self.call(node),
            _ if outline[node].traits.hint == Hint::Transparent => {
                return self.expression(node.next());
            }
            _ => Form::Own(self.parts(node)),
        };
        self.build_use(node, form)
    }

    /// A variable that names a literal is built as that literal.
    fn build_use(&mut self, node: NodeId, form: Form<B::Name, B::Expr>) -> B::Expr {
        if self.outline[node].kind == Kind::Variable
            && let Denotation::Literal(literal) = self.denotation(self.outline[node].variable)
        {
            return self.build(literal, form);
        }
        self.build(node, form)
    }

    pub fn denotation(&self, variable: VarId) -> Denotation {
        match self.lifted {
            Some(lifted) => lifted.denotations.of_variable(variable),
            None => Denotation::Variable(variable),
        }
    }

    fn variable(&mut self, node: NodeId) -> Form<B::Name, B::Expr> {
        let is_wrapped = self.lifted.is_some() && self.decisions.options.uniform_calls;
        match self.denotation(self.outline[node].variable) {
            Denotation::Literal(literal) => Form::Own(self.parts(literal)),
            Denotation::Function(function) => self.named_function(function),
            Denotation::Variable(it) if self.decisions.is_cell[it] => Form::ReadCell(self.held(it)),
            Denotation::Variable(it) => {
                match self.decisions.arity_of_code(it).filter(|_| is_wrapped) {
                    // Whoever calls the value passes a closure, which the global does not take.
                    Some(arity) => {
                        let wrapper = self.wrapper(Wrapped::Global(it), node, arity);
                        Form::Closure(wrapper, Vec::new())
                    }
                    None => Form::Variable(self.held(it)),
                }
            }
        }
    }

    /// The name under which the function in hand has a variable, or its cell or environment.
    pub fn held(&mut self, variable: VarId) -> B::Name {
        if let Some(name) = self.frame.names.get(&variable).or(self.outer_names.get(&variable)) {
            return name.clone();
        }
        // Globals, constants and fields are named at their first use, so a function loads only
        // the fields that it uses.
        let name = self.bind(variable);
        if let Some(lifted) = self.lifted
            && let Some(function) = self.frame.function
            && let Ok(index) = lifted.needs(function).binary_search(&variable)
        {
            // Field 0 of a closure is its code.
            let first = usize::from(lifted.closure_of(function).is_some());
            self.frame.fields.push((name.clone(), first + index));
        }
        name
    }

    /// Makes the name that stands for a variable from here on.
    pub fn bind(&mut self, variable: VarId) -> B::Name {
        let origin = self.plan.origin(variable);
        let is_outer = matches!(origin.role, Role::Global | Role::Constant);
        let name = self.builder.name(origin);
        let names = if is_outer { &mut self.outer_names } else { &mut self.frame.names };
        names.insert(variable, name.clone());
        name
    }

    /// A name for the value of a parameter or a pattern variable. If that lives in a cell,
    /// [`make_cell`](Self::make_cell) must follow.
    pub fn bind_given(&mut self, variable: VarId) -> B::Name {
        let name = self.builder.name(Origin { role: Role::Local, ..self.plan.origin(variable) });
        self.frame.names.insert(variable, name.clone());
        name
    }

    pub fn make_cell(&mut self, variable: VarId) {
        if !self.decisions.is_cell[variable] {
            return;
        }
        debug_assert!(self.frame.names.contains_key(&variable), "`bind_given` comes first");
        let binder = self.outline[variable].binder;
        let given = self.held(variable);
        let value = self.build(binder, Form::Variable(given));
        let cell = self.build(binder, Form::Cell(Some(value)));
        // From here on the variable stands for its cell.
        let name = self.bind(variable);
        self.pending.push((binder, Pending::Let(name, cell)));
    }

    /// A new name for the value of `node`.
    pub fn temporary(&mut self, node: NodeId) -> B::Name {
        let data = &self.outline[node];
        let variable =
            if data.kind == Kind::Variable { self.plan.name(data.variable) } else { None };
        let value = self.plan.value_of(data.source);
        self.builder.name(Origin { role: Role::Local, node: self.plan.node(node), value, variable })
    }

    /// A name that nothing uses, for a statement that comes from `node`.
    pub fn unused(&mut self, node: NodeId) -> B::Name {
        let node = self.plan.node(node);
        self.builder.name(Origin { role: Role::Local, node, value: None, variable: None })
    }

    fn call(&mut self, call: NodeId) -> Form<B::Name, B::Expr> {
        let Some(lifted) = self.lifted else { return self.unknown_call(call) };
        match self.decisions.known(&lifted.denotations, call) {
            None => self.unknown_call(call),
            Some(Known::Global(global)) => {
                self.keep_effect(call.next());
                let code = self.held(global);
                Form::DirectCall(code, self.arguments(call, Vec::new()))
            }
            Some(Known::Local(function)) => self.local_call(lifted, function, call),
        }
    }

    fn unknown_call(&mut self, call: NodeId) -> Form<B::Name, B::Expr> {
        let callee = self.argument(call, call.next());
        Form::Call(callee, self.arguments(call, Vec::new()))
    }

    fn local_call(
        &mut self,
        lifted: &Lifted,
        function: ScopeId,
        call: NodeId,
    ) -> Form<B::Name, B::Expr> {
        // A function that is written as the callee has no other place to be defined.
        let callee = self.definitions(call.next());
        let is_written_here = self.outline.function(callee).is_some();
        let environment = if is_written_here { self.define_component(function) } else { None };
        if lifted.representation(function) == Representation::Label {
            let label = self.code(function);
            return Form::Jump(label, self.arguments(call, Vec::new()));
        }
        let added = match environment {
            Some(environment) => vec![self.build(callee, environment)],
            None => self.added_arguments(lifted, function, call),
        };
        let code = self.code(function);
        Form::DirectCall(code, self.arguments(call, added))
    }

    /// The `added` arguments, then the call's own.
    fn arguments(&mut self, call: NodeId, added: Vec<B::Expr>) -> Vec<B::Expr> {
        let mut arguments = added;
        for own in self.outline.children(call).skip(1) {
            arguments.push(self.argument(call, own));
        }
        arguments
    }

    /// The callee of a call, or one of its own arguments.
    fn argument(&mut self, call: NodeId, node: NodeId) -> B::Expr {
        if self.outline[call].traits.hint != Hint::OfVariables {
            return self.expression(node);
        }
        let name = self.operand(node);
        self.build(node, Form::Variable(name))
    }

    fn parts(&mut self, node: NodeId) -> Parts<B::Name, B::Expr> {
        let outline = self.outline;
        let mut binders = Vec::new();
        // The pattern variables that live in a cell, each with the child that it is bound for.
        let mut cells = Vec::new();
        for binder in outline.binders(node) {
            match outline[binder].binding {
                Binding::Repeat(twin) => binders.push(self.held(twin)),
                Binding::Pattern { child, .. } => {
                    binders.push(self.bind_given(binder));
                    if self.decisions.is_cell[binder] {
                        cells.push((child, binder));
                    }
                }
                _ => {}
            }
        }
        let mut children = Vec::new();
        let mut operands = Vec::new();
        let mut targets = Vec::new();
        let mut cells = cells.into_iter().peekable();
        for child in outline.children(node) {
            match outline[child].edge {
                // The host's labels are not renamed, so it needs nothing back.
                Edge::Jump => {}
                Edge::Operand => operands.push(self.operand(child)),
                Edge::Target => {
                    let variable = outline[child].variable;
                    let name = self.held(variable);
                    targets.push(Target { name, is_cell: self.decisions.is_cell[variable] });
                }
                _ => {
                    let built = self.enclosed(child, |this| {
                        // A pattern variable has a value only in its child, so its cell goes there.
                        while let Some((_, binder)) = cells.next_if(|&(at, _)| at == child) {
                            this.make_cell(binder);
                        }
                        this.open_expression(child)
                    });
                    children.push(built);
                }
            }
        }
        Parts {
            children: children.into_iter(),
            binders: binders.into_iter(),
            operands: operands.into_iter(),
            targets: targets.into_iter(),
        }
    }

    /// A variable that holds the value of an operand, which is defined first if need be.
    fn operand(&mut self, node: NodeId) -> B::Name {
        debug_assert_eq!(self.outline[node].kind, Kind::Variable);
        let form = self.variable(node);
        let is_read_ahead = self.decisions.read_ahead.binary_search(&node).is_ok();
        if is_read_ahead { self.defined(node, form) } else { self.named(node, form) }
    }

    /// A variable that holds what the variable at `node` has become.
    pub fn named(&mut self, node: NodeId, form: Form<B::Name, B::Expr>) -> B::Name {
        if let Form::Variable(name) = form { name } else { self.defined(node, form) }
    }

    /// A new variable for what the one at `node` has become.
    fn defined(&mut self, node: NodeId, form: Form<B::Name, B::Expr>) -> B::Name {
        let value = self.build_use(node, form);
        let name = self.temporary(node);
        self.pending.push((node, Pending::Let(name.clone(), value)));
        name
    }
}
