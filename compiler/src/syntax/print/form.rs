//! What the printer sees of a tree. The two output languages are printed as they stand, since
//! converting them to the common language would cost a third as much again.

use nanolift_ir::stages::{Calls, Constant, Level, Operator, closures, lifted};
use nanolift_ir::{Id, Language, Nonterminal, Tree, Var, plain};

use crate::syntax::unified::all;

pub type ExprId<L> = Id<<L as Printable>::Expr>;
pub type AlternativeId<L> = Id<<L as Printable>::Alternative>;
pub type CombinatorId<L> = Id<<L as Printable>::Combinator>;

/// An expression of any stage.
pub(crate) enum Form<'t, L: Printable> {
    Var(Var),
    Int(i64),
    Const(&'t Constant),
    App(ExprId<L>, ExprId<L>),
    Binary(Operator, ExprId<L>, ExprId<L>),
    Negate(ExprId<L>),
    If(ExprId<L>, ExprId<L>, ExprId<L>),
    Case(ExprId<L>, &'t [AlternativeId<L>]),
    Let(Var, ExprId<L>, ExprId<L>),
    Letrec(&'t [(Var, ExprId<L>)], ExprId<L>),
    Environment(&'t [Var]),
    Open(Var, &'t [Var], ExprId<L>),
    Closure(Var, Var),
    Call(Var, Var, &'t [ExprId<L>]),
    Lam(&'t [Var], Calls, ExprId<L>),
    Define(&'t [CombinatorId<L>], ExprId<L>),
    Floating(Level, ExprId<L>),
    /// A plain form with no syntax of its own, such as `nofloat`. It is printed like a call.
    Plain,
}

pub(crate) trait Printable: Language {
    type Expr: Nonterminal<Language = Self>;
    type Alternative: Nonterminal<Language = Self>;
    type Combinator: Nonterminal<Language = Self>;

    fn form(expr: &Self::Expr) -> Form<'_, Self>;
    /// The tag, the fields and the body.
    fn alternative(alternative: &Self::Alternative) -> (Option<u32>, &[Var], ExprId<Self>);
    /// The name, the parameters and the body.
    fn combinator(combinator: &Self::Combinator) -> (Var, &[Var], ExprId<Self>);
    fn combinators(tree: &Tree<Self>) -> &[CombinatorId<Self>];
}

/// Each language has the forms of `lifted`, and those that are listed. A field after `&` is a list.
macro_rules! printable {
    ($stage:ident $(, $form:ident($($($copied:ident)? $(&$borrowed:ident)?),*))*) => {
        impl Printable for $stage::Language {
            type Expr = $stage::Expr;
            type Alternative = $stage::Alternative;
            type Combinator = $stage::Combinator;

            #[inline(always)]
            fn form(expr: &Self::Expr) -> Form<'_, Self> {
                use $stage::Expr;
                match *expr {
                    Expr::Var(var) => Form::Var(var),
                    Expr::Int(value) => Form::Int(value),
                    Expr::Const(ref constant) => Form::Const(constant),
                    Expr::App(function, argument) => Form::App(function, argument),
                    Expr::Binary(operator, left, right) => Form::Binary(operator, left, right),
                    Expr::Negate(operand) => Form::Negate(operand),
                    Expr::If(condition, then, otherwise) => Form::If(condition, then, otherwise),
                    Expr::Case(subject, ref alternatives) => Form::Case(subject, alternatives),
                    Expr::Let(name, value, body) => Form::Let(name, value, body),
                    Expr::Letrec(ref group, body) => Form::Letrec(group, body),
                    $(Expr::$form($($($copied)? $(ref $borrowed)?),*) => {
                        Form::$form($($($copied)? $($borrowed)?),*)
                    })*
                    plain!($stage::Expr) => Form::Plain,
                }
            }

            fn alternative(alternative: &Self::Alternative) -> (Option<u32>, &[Var], ExprId<Self>) {
                let $stage::Alternative::Alt(tag, fields, body) = alternative;
                (*tag, fields, *body)
            }

            fn combinator(combinator: &Self::Combinator) -> (Var, &[Var], ExprId<Self>) {
                let $stage::Combinator::Code(name, parameters, body) = combinator;
                (*name, parameters, *body)
            }

            fn combinators(tree: &Tree<Self>) -> &[CombinatorId<Self>] {
                let $stage::Unit::Whole(combinators) = &tree[tree.root()];
                combinators
            }
        }
    };
}

printable! { lifted }
printable! {
    closures,
    Environment(&captured),
    Open(environment, &fields, body),
    Closure(code, environment),
    Call(code, environment, &arguments)
}
printable! {
    all,
    Environment(&captured),
    Open(environment, &fields, body),
    Closure(code, environment),
    Call(code, environment, &arguments),
    Lam(&parameters, calls, body),
    Define(&combinators, body),
    Floating(level, definition)
}
