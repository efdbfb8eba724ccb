//! Terms that a host builds, with no text.

use std::sync::atomic::{AtomicU64, Ordering};

use nanolift_ir::stages::{Builtin, Calls, Constant, Operator, source, surface};
use nanolift_ir::{Key, Name, NonEmpty, Origin, Table, Var, pass};
use rustc_hash::FxHashMap;

use crate::syntax::extract::extract;
use crate::syntax::item::{Item, Traits};
use crate::syntax::location::{Fault, Mark, SourceMap};

/// The value of a top-level definition, ready for [`Compiler::define`](crate::Compiler::define).
#[derive(Clone, Debug)]
pub struct Term {
    tree: surface::Tree,
    map: SourceMap,
    pub(crate) traits: Traits,
}

impl Term {
    /// A term from a tree that the host's own passes made. Its free variables must be globals,
    /// which are looked up by name. The number in each origin becomes the host's id.
    ///
    /// ```
    /// use nanolift::{Compiler, Term};
    ///
    /// let tree = "(app (var @negate) (int 3))".parse()?;
    /// let mut compiler = Compiler::new();
    /// compiler.define("main", Term::from_source(&tree));
    /// assert_eq!(compiler.compile().evaluate()?, "-3\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_source(tree: &source::Tree) -> Term {
        if let Err(error) = tree.verify() {
            let mut builder = TermBuilder::new();
            let stand_in = builder.fault(u64::from(error.origin().0), &error.to_string());
            return builder.finish(u64::from(error.origin().0), stand_in);
        }
        let tree = unresolve(tree);
        let term = extract(&tree, tree.root(), tree.origin(tree.root()));
        let marks = term.origins.iter().map(|origin| u64::from(origin.0)).collect();
        let map = SourceMap { marks, ..SourceMap::default() };
        Term { tree: term.tree, map, traits: Traits::default() }
    }

    /// Promises that no caller shares a partial application of this function, so that it keeps
    /// all its parameters together. A false promise costs sharing, never correctness.
    pub fn saturated(mut self) -> Self {
        self.traits.is_saturated = true;
        self
    }

    pub(crate) fn into_item(mut self, name: Name, node_limit: usize) -> Item {
        if self.tree.size() > node_limit {
            let message = format!("this term is over the limit of {node_limit} nodes");
            self.map.faults.push(Fault::error(self.map.marks[0], message));
        }
        self.tree.shrink_to_fit();
        Item::term(name, self.tree, self.traits, self.map)
    }
}

pass! {
    fn unresolve(input: source) -> surface {
        Lam(parameters, calls, [body]) => {
            let lambda = self.out.lam(parameters.map(|&var| (var, self.input.vars().origin(var).0)), body);
            if *calls == Calls::Once { self.hinted(Builtin::OneShot, lambda) } else { lambda }
        }
        NoFloat([body]) => self.hinted(Builtin::NoFloat, body),
        Let([group], [body]) => self.out.let_(group.map(|&(v, e)| (v, self.input.vars().origin(v).0, e)), body),
        Letrec([group], [body]) => self.out.letrec(group.map(|&(v, e)| (v, self.input.vars().origin(v).0, e)), body),
        Alt(tag, fields, [body]) => {
            let fields = Vec::from_iter(fields.iter().map(|&var| (var, self.input.vars().origin(var).0)));
            self.out.alt(*tag, fields, body)
        }
    }
}

impl Unresolve<'_> {
    fn hinted(&mut self, hint: Builtin, argument: surface::ExprId) -> surface::ExprId {
        let hint = self.out.const_(Constant::Builtin(hint).into());
        self.out.app(hint, argument)
    }
}

/// An expression under construction. It cannot be cloned, so a term is always a tree.
#[derive(Debug)]
#[must_use]
pub struct Expr {
    builder: u64,
    id: surface::ExprId,
}

/// A name that a lambda, a definition or a pattern binds. It shadows any other of that name.
#[derive(Clone, Debug)]
pub struct Binder {
    id: u64,
    name: Name,
}

impl Binder {
    /// `id` is the host's own, as in [`TermBuilder`].
    pub fn new(id: u64, name: impl Into<Name>) -> Self {
        Binder { id, name: name.into() }
    }
}

/// One alternative of a [`TermBuilder::case`].
#[derive(Debug)]
pub struct Alternative {
    tag: Option<u32>,
    fields: Vec<Binder>,
    body: Expr,
}

impl Alternative {
    /// Matches a constructor with this tag and this many fields.
    pub fn new(tag: u32, fields: impl IntoIterator<Item = Binder>, body: Expr) -> Self {
        Alternative { tag: Some(tag), fields: fields.into_iter().collect(), body }
    }

    /// Matches any value.
    pub fn otherwise(body: Expr) -> Self {
        Alternative { tag: None, fields: Vec::new(), body }
    }
}

/// Builds a [`Term`], parts first.
///
/// Each method takes an `id` of the host's choosing: a node's number, or a span packed into 64
/// bits. Diagnostics, queries and output lead back to it as a [`Location`](crate::Location).
/// Names may be any text. No call fails; a malformed term gets a diagnostic once it is defined.
///
/// ```
/// use nanolift::{Binder, Compiler, Operator, TermBuilder};
///
/// // double = \x -> x + x
/// let mut build = TermBuilder::new();
/// let (left, right) = (build.var(1, "x"), build.var(2, "x"));
/// let sum = build.binary(3, Operator::Add, left, right);
/// let function = build.lambda(4, [Binder::new(5, "x")], sum);
///
/// let mut compiler = Compiler::new();
/// compiler.define("double", build.finish(0, function));
/// assert_eq!(compiler.compile().to_string(), "double x = x + x;\n");
/// ```
#[derive(Debug)]
pub struct TermBuilder {
    identity: u64,
    out: surface::Builder,
    spellings: FxHashMap<Name, Var>,
    marks: Vec<Mark>,
    /// For each origin that is a partial application, its number of arguments.
    arguments: Table<Origin, u32>,
    faults: Vec<Fault>,
}

impl Default for TermBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl TermBuilder {
    /// A builder for one term.
    pub fn new() -> Self {
        static BUILDERS: AtomicU64 = AtomicU64::new(0);
        TermBuilder {
            identity: BUILDERS.fetch_add(1, Ordering::Relaxed),
            out: surface::Builder::new(),
            spellings: FxHashMap::default(),
            marks: Vec::new(),
            arguments: Table::default(),
            faults: Vec::new(),
        }
    }

    /// The innermost binder of this name, or else a definition, an extern, the prelude's or a
    /// built-in function.
    pub fn var(&mut self, id: u64, name: impl Into<Name>) -> Expr {
        let var = self.spelling(name.into());
        self.add(id, surface::Expr::Var(var))
    }

    /// An integer, a string, a constructor, a built-in function that no name can shadow, or one
    /// of the host's [own literals](Constant::opaque).
    pub fn constant(&mut self, id: u64, constant: impl Into<Constant>) -> Expr {
        self.add(id, surface::Expr::from(constant.into()))
    }

    /// `function` applied to each of `arguments` in turn. A partial application such as `f a` in
    /// `f a b` may float, and is then known as a
    /// [`Location::PartialApplication`](crate::Location::PartialApplication) of this `id`.
    ///
    /// Core has no call without an argument. With none, this is `function` itself, and the
    /// definition gets a warning, unless `function` is a constructor that has no fields.
    pub fn apply(
        &mut self,
        id: u64,
        function: Expr,
        arguments: impl IntoIterator<Item = Expr>,
    ) -> Expr {
        let (mut call, mut taken) = (function, 0);
        for argument in arguments {
            if taken > 0 {
                self.arguments[Origin(self.marks.len() as u32 - 1)] = taken;
            }
            let node = surface::Expr::App(self.own(id, call), self.own(id, argument));
            (call, taken) = (self.add(id, node), taken + 1);
        }
        if taken == 0 && !self.is_fieldless_constructor(&call) {
            let message = "this call has no argument, so it calls nothing; pass a unit, such as 0";
            self.faults.push(Fault { is_error: false, ..Fault::error(id, message) });
        }
        call
    }

    fn is_fieldless_constructor(&self, expr: &Expr) -> bool {
        expr.builder == self.identity
            && matches!(&self.out[expr.id], surface::Expr::Const(constant)
                if matches!(**constant, Constant::Pack { arity: 0, .. }))
    }

    /// `left operator right`
    pub fn binary(&mut self, id: u64, operator: Operator, left: Expr, right: Expr) -> Expr {
        let node = surface::Expr::Binary(operator, self.own(id, left), self.own(id, right));
        self.add(id, node)
    }

    /// `if condition then .. else ..`
    pub fn if_then_else(&mut self, id: u64, condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        let [condition, then, otherwise] =
            [condition, then, otherwise].map(|part| self.own(id, part));
        self.add(id, surface::Expr::If(condition, then, otherwise))
    }

    /// A function of one or more parameters.
    pub fn lambda(
        &mut self,
        id: u64,
        parameters: impl IntoIterator<Item = Binder>,
        body: Expr,
    ) -> Expr {
        let (parameters, body) = (self.binders(parameters), self.own(id, body));
        match NonEmpty::new(parameters) {
            Some(parameters) => self.add(id, surface::Expr::Lam(parameters, body)),
            None => self.fault(id, "a lambda needs a parameter"),
        }
    }

    /// Definitions that do not see each other. With none, this is `body`.
    pub fn let_in(
        &mut self,
        id: u64,
        definitions: impl IntoIterator<Item = (Binder, Expr)>,
        body: Expr,
    ) -> Expr {
        self.group(id, definitions, body, surface::Expr::Let)
    }

    /// Definitions that see each other and themselves. With none, this is `body`.
    pub fn letrec_in(
        &mut self,
        id: u64,
        definitions: impl IntoIterator<Item = (Binder, Expr)>,
        body: Expr,
    ) -> Expr {
        self.group(id, definitions, body, surface::Expr::Letrec)
    }

    /// The first of one or more alternatives that matches `subject`.
    pub fn case(
        &mut self,
        id: u64,
        subject: Expr,
        alternatives: impl IntoIterator<Item = Alternative>,
    ) -> Expr {
        let subject = self.own(id, subject);
        let alternatives =
            Vec::from_iter(alternatives.into_iter().map(|Alternative { tag, fields, body }| {
                let (fields, body) = (self.binders(fields), self.own(id, body));
                let origin = self.origin(id);
                self.out.set_origin(origin);
                self.out.alt(tag, fields, body)
            }));
        match NonEmpty::new(alternatives) {
            Some(alternatives) => self.add(id, surface::Expr::Case(subject, alternatives)),
            None => self.fault(id, "a `case` needs an alternative"),
        }
    }

    /// Nothing floats out of `body`, and nothing around it leaves the lambda that it stands in.
    pub fn nofloat(&mut self, id: u64, body: Expr) -> Expr {
        let hint = self.constant(id, Constant::Builtin(Builtin::NoFloat));
        self.apply(id, hint, [body])
    }

    /// Promises that `lambda` is called at most once.
    pub fn one_shot(&mut self, id: u64, lambda: Expr) -> Expr {
        let hint = self.constant(id, Constant::Builtin(Builtin::OneShot));
        self.apply(id, hint, [lambda])
    }

    /// The term whose root is `root`. `id` stands for the definition that it will be.
    pub fn finish(mut self, id: u64, root: Expr) -> Term {
        let (root, name) = (self.own(id, root), self.origin(id));
        let term = extract(&self.out.finish(root), root, name);
        let marks = term.origins.iter().map(|origin| self.marks[origin.index()]).collect();
        let arguments = term.origins.iter().map(|&origin| self.arguments[origin]);
        let partial_applications =
            (0..).map(Origin).zip(arguments).filter(|&(_, taken)| taken > 0).collect();
        let map = SourceMap { marks, partial_applications, faults: self.faults };
        Term { tree: term.tree, map, traits: Traits::default() }
    }

    pub(crate) fn fault(&mut self, id: u64, message: &str) -> Expr {
        self.faults.push(Fault::error(id, message));
        self.constant(id, 0)
    }

    fn origin(&mut self, id: u64) -> Origin {
        self.marks.push(id);
        Origin(self.marks.len() as u32 - 1)
    }

    fn add(&mut self, id: u64, node: surface::Expr) -> Expr {
        let origin = self.origin(id);
        self.out.set_origin(origin);
        Expr { builder: self.identity, id: self.out.add(node) }
    }

    fn own(&mut self, id: u64, part: Expr) -> surface::ExprId {
        if part.builder == self.identity {
            return part.id;
        }
        self.fault(id, "a part of this expression was made by another builder").id
    }

    fn spelling(&mut self, name: Name) -> Var {
        *self.spellings.entry(name).or_insert_with_key(|name| self.out.fresh(name))
    }

    fn binders(&mut self, binders: impl IntoIterator<Item = Binder>) -> Vec<(Var, u32)> {
        binders
            .into_iter()
            .map(|Binder { id, name }| (self.spelling(name), self.origin(id).0))
            .collect()
    }

    fn group(
        &mut self,
        id: u64,
        definitions: impl IntoIterator<Item = (Binder, Expr)>,
        body: Expr,
        form: impl Fn(NonEmpty<(Var, u32, surface::ExprId)>, surface::ExprId) -> surface::Expr,
    ) -> Expr {
        let definitions = Vec::from_iter(definitions.into_iter().map(|(binder, value)| {
            (self.spelling(binder.name), self.origin(binder.id).0, self.own(id, value))
        }));
        let Some(definitions) = NonEmpty::new(definitions) else { return body };
        let node = form(definitions, self.own(id, body));
        self.add(id, node)
    }
}
