//! The macros, and their reference documentation.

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
/// No traversal looks inside a terminal, so `Vec<Expr>`, `ExprId` and `Vec<Var>` draw a warning,
/// unless the name has a path, as in `self::ExprId`.
/// A terminal prints by `Display` if it has that and by `Debug` if not. It reads back if it
/// has `FromStr`, or is an `Arc` of a type that has.
///
/// # Binding
///
/// `binds FIELD in A, B` puts every binder in `FIELD` in scope in the fields `A` and `B`.
/// With `binds recursive` they are in scope in `FIELD` too; with `binds sequential`, each
/// element's binders are in scope in the later elements. A form may have several clauses.
///
/// Binders that no clause names go up to the enclosing form, which makes their nonterminal a
/// *pattern*. A variable that a clause's patterns repeat, as both sides of an or-pattern do, is one
/// binder. With `exports FIELD` binders go up although a clause names them, so that a pattern can
/// hold an expression that sees them: `When(p: Pattern, test: Expr) binds p in test exports p;`.
///
/// # Including
///
/// `include Atom;` among the forms of `Expr` gives it every form of `Atom`, with no wrapper: there
/// is an `Expr::Int` beside `Atom::Int`. Two nonterminals may also declare a form of one name.
/// Either way the builder has one constructor, and the place where the node is used picks the
/// nonterminal. If the forms differ in their number of fields, use [`build!`](crate::build).
/// [`Builder::included`](crate::Builder::included) makes an `Expr` of an `Atom` that was built.
///
/// # Extending
///
/// Under `extends`, `+ Form` adds, `- Form;` removes, and a bare form replaces; `+ include Atom;`
/// and `- include Atom;` work alike. A new nonterminal is written as in a new language.
/// `- Nonterminal;` removes a nonterminal. The first nonterminal is the root, unless one is
/// marked `root`. The parent may be in another crate.
///
/// # Describing
///
/// With `#[described]` before `mod`, a tree implements [`plan::Ir`](crate::plan::Ir), so that
/// [`plan`](fn@crate::plan::plan) can float and lift it. Binders, uses and children come from the
/// declaration, and so does the form `Var`. The rest is said by attributes, which a derived
/// language inherits with their form. They stand for methods of
/// [`Describe`](crate::plan::Describe), which says more.
///
/// | On a form | It is |
/// |---|---|
/// | `#[function]` | parameters and a body |
/// | `#[call]` | a callee, then arguments |
/// | `#[definition]` | a binder and a value, or a list of tuples of them, and a body; `binds` gives the order |
/// | `#[literal]` | a constant that costs nothing to copy |
/// | `#[arithmetic]`, `#[constructor]`, `#[one_shot]`, `#[stays]` | that; each may take a condition on the fields, as in `#[arithmetic(op.is_sum())]` |
/// | `#[does(READS \| FAILS)]`, `#[yields(Small)]` | its [`Behaviour`](crate::plan::Behaviour) and its [`Size`](crate::plan::Size), by any expression of the fields |
///
/// | On a field | Meaning |
/// |---|---|
/// | `#[once]`, `#[maybe]`, `#[repeated]`, `#[thunk]` | how often its children run; the default is `maybe` |
/// | `#[result]`, `#[branch]` | once or maybe, and in tail position |
/// | `#[assigns]` | the form assigns this variable, after its children have run |
/// | `#[takes_address]` | the form makes a pointer to this variable |
///
/// Functions, assignments and children that run after their form has ended must be marked. To leave
/// out anything else is safe: such a form may do anything. Children run in the order of their
/// fields. A nonterminal with no variable and none of the first four attributes, such as the
/// alternatives of a `case`, is described as part of its parent. Only the namespace `term` is
/// described, and nothing floats out of a form that binds another. For labels and for what globals
/// do, see [`Described`](crate::Described).
///
/// # The module
///
/// It holds an enum and an id type for each nonterminal (`Expr`, `ExprId`), `Language`,
/// `Tree`, and `Builder`, which has a constructor for each form (`call`, `let_`) and
/// dereferences to [`Builder`](crate::Builder). Its rustdoc shows the whole grammar. It imports
/// `super::*`, so define languages at module level, not inside a function.
///
/// A `#[derive(..)]` on the language goes to its enums. With this crate's feature `serde`,
/// deriving `Serialize` and `Deserialize` gives them to its `Tree` too, and the stages have them. A
/// tree is stored flat, with its origins and variables, so any depth is safe; one whose ids make no
/// sense is refused.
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
/// gives it other fields, that is a compile error. A field goes to the one of its name, or stays in
/// its place if it was renamed. If that does not fit, or the `binds` differ, every field stays in
/// its place, with a warning. Any depth of nesting is safe. Each node that an arm builds gets the
/// origin of the node that the arm matched.
///
/// # Arms
///
/// An arm is a `match` arm, and may have a guard. It serves each nonterminal that has its form,
/// unless it names one, as in `Effect::If(..)`.
///
/// | Pattern | Matches |
/// |---|---|
/// | `name` | any field: an id or a variable by value, and anything else by reference |
/// | `[name]` | a field with children, after the pass has transformed it |
/// | `Not(Not(a))`, `inner @ Not(_)` | a child of the input, by its form |
/// | `Not([Bool(b)])` | a child by the form that it has *become* |
/// | `[]`, `[only,]`, `[first, rest @ ..]` | a list; one name needs its comma, or it would be transformed |
/// | `[[first, rest @ ..]]` | a list, after it has been transformed |
/// | `[effect => a]`, `[expr(depth + 1) => a]` | a field, transformed by this transformer, with these arguments |
/// | `0`, `"car"`, `Op::Add`, `Some(a)`, `(a, b)`, `a \| b` | what they match in Rust; a string literal matches any kind of string |
/// | `Atom` | each form that is included from `Atom` |
/// | `_`, as a whole arm | each form of the nonterminal of the arm before it |
///
/// Brackets run once their arm is chosen, from left to right. Those that the guard mentions, or
/// that may not match, run first. If the arm is then passed over, later brackets and the default
/// arm reuse their results; a call of `self.expr` does not.
///
/// A child without brackets is still of the input. Putting it into the output is a type error,
/// except within one language. There it draws a warning unless it goes through a helper, and a
/// debug build panics if it leaves the tree malformed. An arm can use:
///
/// | Name | Meaning |
/// |---|---|
/// | `id` | the node that it matched |
/// | `self.input` | the input tree, under the name of the first parameter |
/// | `self.out` | the output's builder; it starts with the input's variables |
/// | `self.expr(id, context..)` | the pass, on a node of `Expr`; likewise for other nonterminals |
/// | `build!(Form(..))` | [nested nodes](crate::build), added to `self.out` |
/// | `self.name` | each further parameter, and each `state` |
///
/// # Declarations
///
/// | Written | Meaning |
/// |---|---|
/// | `state name: Type = value;` | a field of `self`; without a value, the `Default` |
/// | `inherit name: Type = value;` | context that is passed down, and its value at the root |
/// | `synthesize Type;` | arms and the function return a pair; the children's results are [combined](crate::Synthesized), and in `extra` for bracketed fields |
/// | `Statement -> Expr;` | a nonterminal becomes one of another name |
/// | `around Expr => ..` | runs for each `Expr`; `self.expr_form(id, context..)` goes on to the arms |
/// | `root => ..` | builds the output's root from `id`, the input's |
/// | `combine(start, function);` | how results are combined, in place of [`Synthesized`](crate::Synthesized) |
/// | `exhaustive;` | there are no default arms |
/// | `fn name(&mut self, ..) { .. }` | a helper method |
/// | `fn name(Expr, ..) -> Value { .. }` | a named transformer |
///
/// `self` is a private struct named after the function (`PushSigns<'_>`), so helper methods can
/// also go in an ordinary `impl` block. All that it borrows shares that one lifetime, so pass a
/// `Foo<'_>` by value or by `&`, not by `&mut`.
///
/// # Named transformers
///
/// A *transformer* is the pass's function on one nonterminal. The arms outside any `fn` make the
/// unnamed ones, such as `self.expr`. `fn effect(Expr, depth: u32) -> Effect { arms }` makes one
/// more, `self.effect(id, depth)`. Its result is a nonterminal of the output, a pair of that and a
/// value as under `synthesize`, or any other type, which makes it a [fold](crate::fold). Beside
/// arms it may hold `around => ..`, `combine` and `exhaustive`.
///
/// A default arm hands each child to a transformer that makes what its field needs, and brackets
/// to any that makes a node. They prefer the transformer that they stand in, and then one that has
/// arms; through a nonterminal that has none, the transformer goes on by itself. Arguments are
/// handed on by name. The function starts with the first transformer from root to root, whose
/// parameters then need a value: `depth: u32 = 0`. A nonterminal that has a named transformer to
/// nodes has an unnamed one only if that has an arm, an `around` or a line `Expr -> Expr;`.
///
/// # Failing
///
/// With `-> Result<output, Error>`, each unnamed transformer returns a `Result<_, Error>`; a named
/// one says so for itself. An arm's value is not wrapped in `Ok`: it fails by `?` or by
/// `return Err(..)`. The function's error is a [`Failure`](crate::Failure), with the origin of the innermost node
/// whose arm failed last.
///
/// # Fusing
///
/// Two passes can run as one traversal, with no tree between them.
///
/// The second says `bottom_up;`. Its arms see only transformed children, and it has no `id`, no
/// input tree, no parameters and no declarations but `state`, `A -> B` and helpers. Its struct becomes a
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

/// Defines a function from a tree to a value, by the forms that matter.
///
/// ```
/// use nanolift_ir::{Table, fold, language};
///
/// language! { mod sums { Expr { Number(value: i64); Plus(a: Expr, b: Expr); Minus(a: Expr); } } }
///
/// fold! { fn numbers(input: sums) -> Vec<i64> { Number(value) => vec![*value], } }
/// fold! {
///     fn values(input: sums) -> Table<sums::ExprId, i64> {
///         exhaustive;
///         Number(value) => *value,
///         Plus([a], [b]) => a + b,
///         Minus([a]) => -a,
///     }
/// }
///
/// fn main() {
///     let sum = "(minus (plus (number 1) (number 2)))".parse().unwrap();
///     assert_eq!((numbers(&sum), values(&sum)[sum.root()]), (vec![1, 2], -3));
/// }
/// ```
///
/// A fold is a [`pass!`](crate::pass) with no output: it has the same patterns, declarations, named
/// transformers and errors, and is as safe at any depth. Brackets bind a child's value. A form
/// without an arm [combines](crate::Synthesized) those of its children, from left to right.
///
/// | Written | The arms return | The function returns |
/// |---|---|---|
/// | `-> T` | `T` | the root's |
/// | `-> Table<ExprId, T>` | `T` | that of each `Expr`; the arms see it as `self.table` |
/// | `-> T` and `return name;` | `()` | the `state` of this name |
/// | `-> T` and `root => ..` | `T` | what `root` makes of `id` |
///
/// `synthesize U;` gives all arms the type `U` instead, and `Type -> U;` those of one nonterminal.
/// A nonterminal has a method such as `self.type_` if it has arms, such a line, or a caller among
/// the brackets and default arms.
///
/// With `start Type;` the function takes the id of any `Type` after the tree, and treats that node
/// as the root.
#[macro_export]
macro_rules! fold {
    ($($definition:tt)*) => { $crate::__private::fold! { ($crate) { $($definition)* } } };
}

/// Builds nested nodes in one expression, and gives the id of the outermost.
///
/// ```
/// use nanolift_ir::{build, language};
///
/// language! { mod lists { Expr { Number(value: i64); List(items: [Expr]); } } }
///
/// fn main() {
///     let mut out = lists::Builder::new();
///     let ready = [out.number(1), out.number(2)];
///     let root = build!(out, lists::List([..ready, List([for n in 3..5 { Number(n) }])]));
///     let text = "(list [(number 1) (number 2) (list [(number 3) (number 4)])])";
///     assert_eq!(out.finish(root).to_string(), text);
/// }
/// ```
///
/// The first argument names a builder; it is evaluated for each node. Inside a
/// [`pass!`](crate::pass) both it and the language are left out, and the macro needs no import. A call
/// there that is no template is left to a `build!` of the host's own.
///
/// | Written | Builds |
/// |---|---|
/// | `Form(a, b)`, `Form`, `Effect::Form(a)` | a node; its fields are evaluated from left to right |
/// | `[a, ..more]` | a list, with the items of any iterable spliced in |
/// | `[for x in xs { Form(x) }]`, `[if test { Form }]` | an item for each round; an item or none |
/// | `if`, `match`, a block, a tuple, `Some(..)` | the same, with forms at its ends |
/// | any other expression | its value, cloned if it is a reference |
///
/// An id may be of a nonterminal that the field's own includes. A `NonEmpty` field takes a list
/// with a plain item, or a `NonEmpty`.
#[macro_export]
macro_rules! build {
    ($($template:tt)*) => { $crate::__private::build! { ($crate) { $($template)* } } };
}
