//! Scheme, and each step down from it. No variable has two binders until closures are made.
//!
//! A form keeps its name only while it keeps its fields, so one interpreter can read every stage.
//! The attributes are for the planner, which reads `boxed`.

use nanolift_ir::language;

use crate::terminals::{Datum, Op};

language! {
    /// What the reader makes.
    pub mod scheme {
        Expr {
            Var(name: Var);
            #[literal]
            Const(value: Datum);
            /// A primitive's name, whether it is called or not.
            Primitive(op: Op);
            /// `if` with one arm.
            When(test: Expr, then: Expr);
            #[does(NOTHING)]
            If(#[once] test: Expr, #[branch] then: Expr, #[branch] otherwise: Expr);
            And(operands: [Expr]);
            Or(operands: [Expr]);
            Not(operand: Expr);
            #[does(NOTHING)]
            Begin(#[once] effects: [Expr], #[result] last: Expr);
            Set(name: Var, value: Expr);
            #[call]
            Call(function: Expr, arguments: [Expr]);
            Lambda(parameters: [Binder], body: Block) binds parameters in body;
            Let(definitions: [(Binder, Expr)], body: Block) binds definitions in body;
            /// Its values are computed in order, as by `letrec*`.
            Letrec(definitions: [(Binder, Expr)], body: Block) binds recursive definitions in body;
        }
        Block { Body(effects: [Expr], last: Expr); }
    }
}

language! { pub mod two_armed extends scheme { Expr { - When; } } }
language! { pub mod no_logic extends two_armed { Expr { - And; - Or; - Not; } } }

language! {
    /// A body is one expression.
    pub mod sequenced extends no_logic {
        Expr {
            Lambda(parameters: [Binder], body: Expr) binds parameters in body;
            #[definition]
            Let(definitions: [(Binder, Expr)], body: Expr) binds definitions in body;
            Letrec(definitions: [(Binder, Expr)], body: Expr) binds recursive definitions in body;
        }
        - Block;
    }
}

language! {
    /// A primitive always has its operands.
    pub mod applied extends sequenced {
        Expr {
            - Primitive;
            #[arithmetic(op.is_arithmetic())]
            #[does(op.behaviour())]
            + Apply(op: Op, #[once] operands: [Expr]);
        }
    }
}

language! {
    /// A `letrec` defines only functions, which nothing assigns.
    pub mod purified extends applied {
        Expr {
            - Lambda;
            + include Function;
            #[definition]
            Letrec(functions: [(Binder, Function)], body: Expr) binds recursive functions in body;
        }
        Function {
            #[function]
            Lambda(parameters: [Binder], body: Expr) binds parameters in body;
        }
    }
}

language! {
    /// Each function has a name.
    pub mod named extends purified { Expr { - include Function; } }
}

language! {
    /// No variable changes.
    #[described]
    pub mod boxed extends named { Expr { - Set; } }
}

language! {
    /// Each function lists its free variables.
    pub mod capturing extends boxed {
        Function {
            - Lambda;
            + Capture(free: [Var], parameters: [Binder], body: Expr) binds parameters in body;
        }
    }
}

language! {
    /// A function is closed code with a label, and a closure that holds its free variables. A call
    /// takes code, and hands it the closure as its first argument.
    pub mod closed extends capturing {
        Expr {
            - Letrec;
            + Closures(closures: [(Binder, Binder<labels>, [Var], Function)], body: Expr)
                binds recursive closures in body;
            + CodeOf(closure: Var);
            + Label(name: Var<labels>);
        }
        Function {
            - Capture;
            + Code(closure: Binder, free: [Binder], parameters: [Binder], body: Expr)
                binds closure in body binds free in body binds parameters in body;
        }
    }
}

language! {
    /// Primitives make, fill and read closures.
    pub mod labelled extends closed {
        Expr {
            - Closures;
            - CodeOf;
            + Labels(functions: [(Binder<labels>, Function)], body: Expr)
                binds recursive functions in body;
        }
        Function {
            - Code;
            + Lambda(parameters: [Binder], body: Expr) binds parameters in body;
        }
    }
}

language! {
    /// All code is at the top.
    pub mod lifted extends labelled {
        root Program {
            Labels(functions: [(Binder<labels>, Function)], body: Expr)
                binds recursive functions in body;
        }
        Expr { - Labels; }
    }
}

language! {
    /// An operand needs no computing.
    pub mod simple extends lifted {
        Expr {
            - Var;
            - Const;
            - Label;
            + include Atom;
            Apply(op: Op, operands: [Atom]);
            Call(function: Atom, arguments: [Atom]);
        }
        Atom { Var(name: Var); Const(value: Datum); Label(name: Var<labels>); }
    }
}

language! {
    /// An expression is there for its value, for its effect, or to choose a branch.
    pub mod contexts extends simple {
        Program {
            Labels(functions: [(Binder<labels>, Function)], body: Value)
                binds recursive functions in body;
        }
        Function { Lambda(parameters: [Binder], body: Value) binds parameters in body; }
        - Expr;
        /// What one instruction computes.
        Step {
            include Atom;
            Apply(op: Op, operands: [Atom]);
            Call(function: Atom, arguments: [Atom]);
        }
        Value {
            include Step;
            If(test: Predicate, then: Value, otherwise: Value);
            Begin(effects: [Effect], last: Value);
            Let(definitions: [(Binder, Value)], body: Value) binds definitions in body;
        }
        Effect {
            Nothing;
            Apply(op: Op, operands: [Atom]);
            Call(function: Atom, arguments: [Atom]);
            If(test: Predicate, then: Effect, otherwise: Effect);
            Begin(effects: [Effect], last: Effect);
            Let(definitions: [(Binder, Value)], body: Effect) binds definitions in body;
        }
        Predicate {
            Always(answer: bool);
            IsTrue(value: Atom);
            Apply(op: Op, operands: [Atom]);
            If(test: Predicate, then: Predicate, otherwise: Predicate);
            Begin(effects: [Effect], last: Predicate);
            Let(definitions: [(Binder, Value)], body: Predicate) binds definitions in body;
        }
    }
}

language! {
    /// A function declares its variables once, and assigns them.
    pub mod imperative extends contexts {
        Program {
            Labels(functions: [(Binder<labels>, Function)], body: Frame)
                binds recursive functions in body;
        }
        Function { Lambda(parameters: [Binder], body: Frame) binds parameters in body; }
        Frame { Locals(names: [Binder], body: Value) binds names in body; }
        Value { - Let; }
        Effect { - Let; + Set(name: Var, value: Value); }
        Predicate { - Let; }
    }
}

language! {
    /// An assignment is one instruction.
    pub mod flat extends imperative { Effect { Set(name: Var, value: Step); } }
}
