//! The two macros, and their reference documentation.

/// Defines a language as a module.
///
/// ```
/// nanolift_ir::language! {
///     /// System F.
///     pub mod polymorphic {
///         Expr {
///             Var(name: Var);
///             Number(value: i64);
///             Call(function: Expr, arguments: [Expr]);
///             Lam(parameters: NonEmpty<(Binder, Option<Type>)>, body: Expr)
///                 binds parameters in body;
///             Generic(parameter: Binder<types>, body: Expr) binds parameter in body;
///         }
///         Type {
///             Named(name: Var<types>);
///             Arrow(from: Type, to: Type);
///         }
///     }
/// }
/// nanolift_ir::language! {
///     pub mod untyped extends polymorphic {
///         Expr {
///             - Generic;
///             + Let(definitions: [(Binder, Expr)], body: Expr)
///                 binds sequential definitions in body;
///             Lam(parameters: NonEmpty<Binder>, body: Expr) binds parameters in body;
///         }
///         - Type;
///     }
/// }
///
/// fn main() {
///     let mut build = untyped::Builder::new();
///     let x = build.fresh("x");
///     let (one, body) = (build.number(1), build.var(x));
///     let root = build.let_([(x, one)], body);
///     assert_eq!(build.finish(root).to_string(), "(let [[x (number 1)]] (var x))");
/// }
/// ```
///
/// # Fields
///
/// | Written | Holds |
/// |---|---|
/// | a nonterminal's name | an [`Id`](crate::Id) of such a node |
/// | `Var`, `Var<space>` | an occurrence of a [`Var`](crate::Var); the default namespace is `term` |
/// | `Binder`, `Binder<space>` | a [`Var`](crate::Var) that is bound here |
/// | `[T]`, `NonEmpty<T>`, `Option<T>`, `(T, U)` | a [`List`](crate::List), a [`NonEmpty`](crate::NonEmpty), an option, a tuple |
/// | any other type | a terminal; it must be `Clone + Debug + PartialEq` |
///
/// A terminal prints by `Display` if it has that and by `Debug` if not. It reads back if it
/// has `FromStr`, or is an `Arc` of a type that has.
///
/// # Binding
///
/// `binds FIELD in A, B` puts every binder in `FIELD` in scope in the fields `A` and `B`.
/// With `binds recursive` they are in scope in `FIELD` too; with `binds sequential`, each
/// element's binders are in scope in the later elements. A form may have several clauses.
/// Binders that no clause names go up to the enclosing form, as a pattern's do.
///
/// # Extending
///
/// Under `extends`, `+ Form` adds, `- Form;` removes, and a bare form replaces.
/// `- Nonterminal;` removes a nonterminal. The first nonterminal is the root, unless one is
/// marked `root`. The parent may be in another crate. Form names are unique in a language.
///
/// # The module
///
/// It holds an enum and an id type for each nonterminal (`Expr`, `ExprId`), `Language`,
/// `Tree`, and `Builder`, which has a constructor for each form (`call`, `let_`) and
/// dereferences to [`Builder`](crate::Builder). Its rustdoc shows the whole grammar. It imports
/// `super::*`, so define languages at module level, not inside a function.
#[macro_export]
macro_rules! language {
    ($($definition:tt)*) => { $crate::__private::language! { ($crate) { $($definition)* } } };
}

/// Defines a function from one language to another by the forms that change.
///
/// ```
/// use nanolift_ir::{language, pass};
///
/// language! { mod sums { Expr { Number(value: i64); Plus(a: Expr, b: Expr); Minus(a: Expr); } } }
/// language! { mod plain extends sums { Expr { - Minus; } } }
///
/// pass! {
///     /// Pushes each sign down to the numbers, and counts the signs.
///     fn push_signs(input: sums, scale: i64) -> plain {
///         inherit sign: i64 = 1;
///         synthesize usize;
///
///         Number(value) => (self.out.number(self.scale * sign * value), 0),
///         Minus(operand) => {
///             let (operand, signs) = self.expr(operand, -sign);
///             (operand, signs + 1)
///         }
///     }
/// }
///
/// fn main() {
///     let sum = "(minus (plus (number 1) (minus (number 2))))".parse().unwrap();
///     let (pushed, signs) = push_signs(&sum, 10);
///     assert_eq!((pushed.to_string().as_str(), signs), ("(plus (number -10) (number 20))", 2));
/// }
/// ```
///
/// A form without an arm is rebuilt from its transformed children. If the output lacks it, or
/// gives it other fields, that is a compile error. Any depth of nesting is safe. Each node that
/// an arm builds gets the origin of the node that the arm matched.
///
/// # Arms
///
/// An arm is a `match` arm for one form, and may have a guard. A field's pattern in brackets,
/// `[body]`, binds the field after the pass has transformed it. A plain name binds an id or a
/// variable by value, and any other field by reference. An arm can use:
///
/// | Name | Meaning |
/// |---|---|
/// | `id` | the node that it matched |
/// | `self.input` | the input tree, under the name of the first parameter |
/// | `self.out` | the output's builder; it starts with the input's variables |
/// | `self.expr(id, context..)` | the pass, on a node of `Expr`; likewise for other nonterminals |
/// | `self.name` | each further parameter, and each `state` |
///
/// # Declarations
///
/// | Written | Meaning |
/// |---|---|
/// | `state name: Type = value;` | a field of `self`; without a value, the `Default` |
/// | `inherit name: Type = value;` | context that is passed down, and its value at the root |
/// | `synthesize Type;` | arms and the function return a pair; the children's results are [combined](Synthesized), and in `extra` for bracketed fields |
/// | `Statement -> Expr;` | a nonterminal becomes one of another name |
/// | `around Expr => ..` | runs for each `Expr`; `self.expr_form(id, context..)` goes on to the arms |
/// | `root => ..` | builds the output's root from `id`, the input's |
///
/// `self` is a private struct named after the function (`PushSigns<'_>`), so helper methods go
/// in an ordinary `impl` block. All that it borrows shares that one lifetime, so pass a
/// `Foo<'_>` by value or by `&`, not by `&mut`.
///
/// # Fusing
///
/// Two passes can run as one traversal, with no tree between them.
///
/// The second says `bottom_up;`. Its arms see only transformed children, and it has no `id`, no
/// input tree, no parameters and no declarations but `state` and `A -> B`. Its struct becomes a
/// [`Consumer`](crate::Consumer). It meets each node when that is built, whether or not the node
/// ends up in the tree, so its `state` should not depend on the order of siblings. The output's ids
/// follow that order too.
///
/// The first says `fusible;`, and builds only with constructors, never reading `self.out`'s nodes.
/// It gains a function `NAME_into`, and its struct gains the consumer as a type parameter.
///
/// ```
/// use nanolift_ir::{language, pass};
///
/// language! { mod sugared { Expr { Leaf; Not(a: Expr); Nand(a: Expr, b: Expr); Or(a: Expr, b: Expr); } } }
/// language! { mod no_or extends sugared { Expr { - Or; } } }
/// language! { mod nands extends no_or { Expr { - Not; } } }
///
/// pass! {
///     fn remove_or(input: sugared) -> no_or {
///         fusible;
///         Or([a], [b]) => {
///             let (a, b) = (self.out.not(a), self.out.not(b));
///             self.out.nand(a, b)
///         }
///     }
/// }
/// pass! {
///     fn remove_not(input: no_or) -> nands {
///         bottom_up;
///         Not([a]) => {
///             let always = self.out.leaf();
///             self.out.nand(a, always)
///         }
///     }
/// }
///
/// fn main() {
///     let term = "(or (leaf) (not (leaf)))".parse().unwrap();
///     assert!(remove_or_into::<RemoveNot>(&term).alpha_eq(&remove_not(&remove_or(&term))));
/// }
/// ```
#[macro_export]
macro_rules! pass {
    ($($definition:tt)*) => { $crate::__private::pass! { ($crate) { $($definition)* } } };
}

/// An extra result that a [`pass!`] hands up from children to parents.
pub trait Synthesized: Default {
    /// Adds the result of one more child.
    fn combine(&mut self, child: Self);
}

/// Adds.
impl Synthesized for usize {
    fn combine(&mut self, child: Self) {
        *self += child;
    }
}

/// Whether any child says so.
impl Synthesized for bool {
    fn combine(&mut self, child: Self) {
        *self |= child;
    }
}

/// Concatenates.
impl<T> Synthesized for Vec<T> {
    fn combine(&mut self, mut child: Self) {
        if self.is_empty() {
            *self = child;
        } else {
            self.append(&mut child);
        }
    }
}

impl<A: Synthesized, B: Synthesized> Synthesized for (A, B) {
    fn combine(&mut self, child: Self) {
        self.0.combine(child.0);
        self.1.combine(child.1);
    }
}
