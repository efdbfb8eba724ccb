//! The traversal: variables, calls and the host's own forms.

use rustc_hash::FxHashMap;

use super::{Builder, Code, Form, Label, Parts, Program, Target};
use crate::analysis::denotations::Denotation;
use crate::lift::{Lifted, Representation};
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, Outline, ScopeId, VarId};
use crate::plan::{Decisions, Known, Origin, Plan, Role};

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
        for group in self.sites.remove(&node).unwrap_or_default() {
            self.define_labels(&group);
        }
        let (outline, node) = (self.outline, self.definitions(node));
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
        let is_variable = self.outline[node].kind == Kind::Variable;
        match is_variable.then(|| self.denotation(self.outline[node].variable)) {
            Some(Denotation::Literal(literal)) => self.build(literal, form),
            _ => self.build(node, form),
        }
    }

    pub fn denotation(&self, variable: VarId) -> Denotation {
        self.lifted
            .map_or(Denotation::Variable(variable), |it| it.denotations.of_variable(variable))
    }

    fn variable(&mut self, node: NodeId) -> Form<B::Name, B::Expr> {
        let is_wrapped = self.lifted.is_some() && self.decisions.options.uniform_calls;
        match self.denotation(self.outline[node].variable) {
            Denotation::Literal(literal) => Form::Own(self.parts(literal)),
            Denotation::Function(function) => self.named_function(function),
            Denotation::Variable(it) if self.decisions.is_cell[it] => Form::ReadCell(self.held(it)),
            Denotation::Variable(it) => {
                match self.decisions.arity_of_code(it).filter(|_| is_wrapped) {
                    Some(arity) => {
                        Form::Closure(self.wrapper(Wrapped::Global(it), node, arity), Vec::new())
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
        let name = self.bind(variable);
        if let Some((lifted, function)) = self.lifted.zip(self.frame.function)
            && let Ok(index) = lifted.needs(function).binary_search(&variable)
        {
            let first = usize::from(lifted.closure_of(function).is_some());
            self.frame.fields.push((name.clone(), first + index));
        }
        name
    }

    /// Makes the name that stands for a variable from here on.
    pub fn bind(&mut self, variable: VarId) -> B::Name {
        let origin = self.plan.origin(variable);
        let is_outer = matches!(origin.role, Role::Global | Role::Constant);
        let (name, names) = (
            self.builder.name(origin),
            if is_outer { &mut self.outer_names } else { &mut self.frame.names },
        );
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
        if self.decisions.is_cell[variable] {
            let (binder, given) = (self.outline[variable].binder, self.held(variable));
            let value = self.build(binder, Form::Variable(given));
            let (cell, name) = (self.build(binder, Form::Cell(Some(value))), self.bind(variable));
            self.pending.push((binder, Pending::Let(name, cell)));
        }
    }

    /// A new name for the value of `node`.
    pub fn temporary(&mut self, node: NodeId) -> B::Name {
        let is_variable = self.outline[node].kind == Kind::Variable;
        let variable = is_variable.then(|| self.plan.name(self.outline[node].variable)).flatten();
        let value = self.plan.value_of(self.outline[node].source);
        self.builder.name(Origin { role: Role::Local, node: self.plan.node(node), value, variable })
    }

    /// A name that nothing uses, for a statement that comes from `node`.
    pub fn unused(&mut self, node: NodeId) -> B::Name {
        let node = self.plan.node(node);
        self.builder.name(Origin { role: Role::Local, node, value: None, variable: None })
    }

    fn call(&mut self, call: NodeId) -> Form<B::Name, B::Expr> {
        let outline = self.outline;
        let known =
            self.lifted.and_then(|it| Some((it, self.decisions.known(&it.denotations, call)?)));
        let with_own = |this: &mut Self, mut arguments: Vec<B::Expr>| {
            arguments.extend(outline.children(call).skip(1).map(|it| this.argument(call, it)));
            arguments
        };
        match known {
            None => Form::Call(self.argument(call, call.next()), with_own(self, Vec::new())),
            Some((_, Known::Global(global))) => {
                self.keep_effect(call.next());
                Form::DirectCall(self.held(global), with_own(self, Vec::new()))
            }
            Some((lifted, Known::Local(function))) => {
                let last = self.definitions(call.next());
                let environment =
                    outline.function(last).and_then(|_| self.define_component(function));
                if lifted.representation(function) == Representation::Label {
                    return Form::Jump(self.code(function), with_own(self, Vec::new()));
                }
                let added = match environment {
                    Some(environment) => vec![self.build(last, environment)],
                    None => self.added_arguments(lifted, function, call),
                };
                Form::DirectCall(self.code(function), with_own(self, added))
            }
        }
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
        let (outline, mut binders, mut cells) = (self.outline, Vec::new(), Vec::new());
        for binder in outline.binders(node) {
            match outline[binder].binding {
                Binding::Repeat(twin) => binders.push(self.held(twin)),
                Binding::Pattern { child, .. } => {
                    binders.push(self.bind_given(binder));
                    cells.extend(self.decisions.is_cell[binder].then_some((child, binder)));
                }
                _ => {}
            }
        }
        let (mut children, mut operands, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        let mut cells = cells.into_iter().peekable();
        for child in outline.children(node) {
            match outline[child].edge {
                Edge::Jump => {}
                Edge::Operand => operands.push(self.operand(child)),
                Edge::Target => {
                    let variable = outline[child].variable;
                    targets.push(Target {
                        name: self.held(variable),
                        is_cell: self.decisions.is_cell[variable],
                    });
                }
                _ => children.push(self.enclosed(child, |this| {
                    while let Some((_, binder)) = cells.next_if(|&(at, _)| at == child) {
                        this.make_cell(binder);
                    }
                    this.open_expression(child)
                })),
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
        let form = self.variable(node);
        match self.decisions.read_ahead.binary_search(&node) {
            Ok(_) => self.defined(node, form),
            Err(_) => self.named(node, form),
        }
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
