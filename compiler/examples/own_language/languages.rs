//! A Scheme-like language whose types mention terms, and each step down from it.

use nanolift::Operator;
use nanolift::ir::language;

language! {
    /// Terms hold types and types hold terms, each with its own names.
    pub mod scheme {
        Expr {
            Var(name: Var);
            Int(value: i64);
            Prim(operator: Operator, left: Expr, right: Expr);
            Cond(clauses: [(Expr, Expr)], otherwise: Expr);
            Vector(elements: [Expr]);
            Call(function: Expr, arguments: NonEmpty<Expr>);
            /// A parameter's type may mention the parameters before it.
            Lambda(parameters: NonEmpty<(Binder, Type)>, body: Expr)
                binds sequential parameters in body;
            Let(definitions: [(Binder, Expr)], body: Expr) binds sequential definitions in body;
            Letrec(definitions: NonEmpty<(Binder, Expr)>, body: Expr)
                binds recursive definitions in body;
            /// `value`, if it has the type; else the program fails.
            The(wanted: Type, value: Expr);
            Generic(parameter: Binder<types>, body: Expr) binds parameter in body;
            Instance(generic: Expr, argument: Type);
        }
        Type {
            Any;
            Named(name: Var<types>);
            VectorOf(element: Type, length: Expr);
            /// The values of `base` for which `condition` holds.
            Where(name: Binder, base: Type, condition: Expr) binds name in condition;
        }
    }
}

language! {
    /// A choice has two ways.
    pub mod branching extends scheme {
        Expr {
            - Cond;
            + If(condition: Expr, then: Expr, otherwise: Expr);
        }
    }
}

language! {
    /// Vectors are built by calls.
    pub mod consed extends branching {
        Expr {
            - Vector;
        }
    }
}

language! {
    /// A `let` has one definition.
    pub mod nested extends consed {
        Expr {
            Let(name: Binder, value: Expr, body: Expr) binds name in body;
        }
    }
}

language! {
    /// Parameters have no types.
    pub mod checked extends nested {
        Expr {
            Lambda(parameters: NonEmpty<Binder>, body: Expr) binds parameters in body;
        }
    }
}

language! {
    /// There are no types.
    pub mod untyped extends checked {
        Expr {
            - The;
            - Generic;
            - Instance;
        }
        - Type;
    }
}
