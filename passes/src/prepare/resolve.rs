//! `surface` → `source`: gives each binder a variable of its own, and each free name its meaning.
//!
//! ```text
//! \x -> if (f x) (\x -> x) (nofloat x)
//! \x -> if f x then \x_2 -> x_2 else nofloat x
//! ```

use nanolift_ir::stages::{Builtin, Calls, Constant, source, surface};
use nanolift_ir::{Name, NonEmpty, Origin, Role, Table, Var, pass};
use source::ExprId;
use surface::Expr;

/// What a free name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// A definition or an extern, by its name in the output.
    Global(Name),
    /// A built-in function.
    Builtin(Builtin),
}

#[derive(Clone, Copy, Default)]
struct Spelling {
    /// The innermost binder in scope.
    bound: Option<Var>,
    builtin: Option<Builtin>,
    /// Whether the surface variable is spoken for, so that the next binder needs a new one.
    is_taken: bool,
}

pass! {
    /// Resolves a term, given the meaning of each of its free variables.
    pub fn resolve(input: surface, free: &[(Var, Meaning)], strict: bool) -> source {
        state spellings: Table<Var, Spelling> = input.var_table(Spelling::default());
        // Each spelling in scope, and the binder that it had before.
        state shadowed: Vec<(Var, Option<Var>)> = Vec::with_capacity(32);

        root => {
            self.declare_free_names();
            self.expr(id)
        }
        Var(name) => match self.builtin(id) {
            Some(builtin) => self.out.const_(Constant::Builtin(builtin).into()),
            None => self.out.var(self.spellings[name].bound.unwrap_or(name)),
        },
        App(function, argument) => self.application(function, argument),
        Binary(operator, left, right) => {
            let left = self.argument(left);
            let right = self.argument(right);
            self.out.binary(*operator, left, right)
        }
        Lam(parameters, body) => self.lambda(parameters, Calls::Many, body),
        Let(definitions, body) => {
            // No value sees any of the names, so those are bound afterwards.
            let mut resolved = definitions.map(|&(name, _, value)| (name, self.expr(value)));
            for ((name, _), &(_, origin, _)) in (&mut resolved).into_iter().zip(definitions) {
                *name = self.bind(*name, origin);
            }
            let body = self.scoped(body, resolved.len());
            self.out.let_(resolved, body)
        }
        Letrec(definitions, body) => {
            let named = definitions.map(|&(name, origin, value)| (self.bind(name, origin), value));
            let definitions = named.map(|&(name, value)| (name, self.expr(value)));
            let body = self.scoped(body, definitions.len());
            self.out.letrec(definitions, body)
        }
        Alt(tag, fields, body) => {
            let fields = fields.map(|&(name, origin)| self.bind(name, origin));
            let body = self.scoped(body, fields.len());
            self.out.alt(*tag, fields, body)
        }
    }
}

impl Resolve<'_> {
    fn declare_free_names(&mut self) {
        for (var, meaning) in self.free {
            self.spellings[*var].is_taken = true;
            match meaning {
                Meaning::Builtin(builtin) => self.spellings[*var].builtin = Some(*builtin),
                Meaning::Global(name) => {
                    if self.input.vars().name(*var) != name {
                        self.out.vars_mut().set_name(*var, name);
                    }
                    self.out.vars_mut().set_role(*var, Role::Global);
                }
            }
        }
    }

    fn bind(&mut self, name: Var, origin: u32) -> Var {
        let spelling = &mut self.spellings[name];
        let vars = self.out.vars_mut();
        let is_taken = std::mem::replace(&mut spelling.is_taken, true);
        let var = if is_taken { vars.add_like(name, Role::Local) } else { name };
        vars.set_first_origin(var, Origin(origin));
        // The variable that it copies may be a global, and have been renamed.
        if is_taken && vars.name(var) != self.input.vars().name(name) {
            vars.set_name(var, self.input.vars().name(name));
        }
        let outer = spelling.bound.replace(var);
        self.shadowed.push((name, outer));
        var
    }

    /// Resolves the scope of the latest so many `binders`.
    fn scoped(&mut self, body: surface::ExprId, binders: usize) -> ExprId {
        let body = self.expr(body);
        for (name, outer) in self.shadowed.drain(self.shadowed.len() - binders..).rev() {
            self.spellings[name].bound = outer;
        }
        body
    }

    fn lambda(
        &mut self,
        parameters: &NonEmpty<(Var, u32)>,
        calls: Calls,
        body: surface::ExprId,
    ) -> ExprId {
        let parameters = parameters.map(|&(name, origin)| self.bind(name, origin));
        let body = self.scoped(body, parameters.len());
        self.out.lam(parameters, calls, body)
    }

    fn builtin(&self, id: surface::ExprId) -> Option<Builtin> {
        match self.input[id] {
            Expr::Const(ref constant) if let Constant::Builtin(builtin) = **constant => {
                Some(builtin)
            }
            Expr::Var(name) if self.spellings[name].bound.is_none() => self.spellings[name].builtin,
            _ => None,
        }
    }

    /// A built-in function with all its arguments becomes a form.
    fn application(&mut self, function: surface::ExprId, last: surface::ExprId) -> ExprId {
        let input = self.input;
        match (self.builtin(function), &input[last]) {
            (Some(Builtin::Negate), _) => {
                let operand = self.expr(last);
                return self.out.negate(operand);
            }
            (Some(Builtin::NoFloat), _) => {
                let body = self.expr(last);
                return self.out.no_float(body);
            }
            (Some(Builtin::OneShot), Expr::Lam(parameters, body)) => {
                return self.lambda(parameters, Calls::Once, *body);
            }
            _ => {}
        }
        if let Expr::App(head, middle) = input[function] {
            if let Expr::Const(constant) = &input[head]
                && let Constant::Operator(operator) = **constant
            {
                let left = self.argument(middle);
                let right = self.argument(last);
                return self.out.binary(operator, left, right);
            }
            if let Expr::App(head, first) = input[head]
                && self.builtin(head) == Some(Builtin::If)
            {
                let condition = self.expr(first);
                let then = self.expr(middle);
                let otherwise = self.expr(last);
                return self.out.if_(condition, then, otherwise);
            }
        }
        let function = self.expr(function);
        let argument = self.argument(last);
        self.out.app(function, argument)
    }

    /// # Note: an argument must not shrink to a variable
    ///
    /// ```text
    /// letrec a = K 1 (let unused = 0 in b); b = trace 1 2 in a
    /// ```
    ///
    /// Under call by value this argument evaluates `b`, while a bare `b` would be passed as it
    /// is. Later passes remove such a `let`, so a `case` is put around it here to do the forcing.
    fn argument(&mut self, id: surface::ExprId) -> ExprId {
        let argument = self.expr(id);
        if self.strict { self.forced(argument) } else { argument }
    }

    fn forced(&mut self, argument: ExprId) -> ExprId {
        let mut result = argument;
        while let source::Expr::Let(_, body)
        | source::Expr::Letrec(_, body)
        | source::Expr::NoFloat(body) = self.out[result]
        {
            result = body;
        }
        if result == argument || !matches!(self.out[result], source::Expr::Var(_)) {
            return argument;
        }
        let yes = self.out.const_(Constant::boolean(true).into());
        let always = self.out.alt(None, [], argument);
        self.out.case(yes, NonEmpty::one(always))
    }
}
