//! A host whose nodes say whatever a test wants, and a builder that writes the result as text.

use nanolift_plan::{
    Builder, Describe, Error, Form, Ir, Options, Origin, Plan, Role, Summary, check, plan,
};

pub type Name = &'static str;
type Saying = Box<dyn Fn(&mut Describe<Sketch>)>;

#[derive(Default)]
pub struct Sketch {
    nodes: Vec<(Name, Saying)>,
    pub globals: Vec<(Name, Summary)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(pub usize);

impl Ir for Sketch {
    type Node = Id;
    type Var = Name;

    fn describe(&self, node: Id, d: &mut Describe<Self>) {
        self.nodes[node.0].1(d);
    }

    fn global(&self, name: &Name) -> Summary {
        self.globals.iter().find(|it| it.0 == *name).map_or(Summary::UNKNOWN, |it| it.1)
    }
}

impl Sketch {
    /// A node that prints as `word`.
    pub fn node(
        &mut self,
        word: Name,
        say: impl for<'d, 'a> Fn(&'d mut Describe<'a, Self>) -> &'d mut Describe<'a, Self> + 'static,
    ) -> Id {
        self.nodes.push((word, Box::new(move |d| _ = say(d))));
        Id(self.nodes.len() - 1)
    }

    pub fn var(&mut self, name: Name) -> Id {
        self.node(name, move |d| d.variable(name))
    }

    pub fn literal(&mut self, text: Name) -> Id {
        self.node(text, |d| d.literal())
    }

    pub fn times(&mut self, left: Name, right: Name) -> Id {
        let operands = [self.var(left), self.var(right)];
        self.node("*", move |d| d.arithmetic(operands))
    }

    pub fn call(&mut self, callee: Name, arguments: &[Name]) -> Id {
        let callee = self.var(callee);
        let arguments = Vec::from_iter(arguments.iter().map(|name| self.var(name)));
        self.node("call", move |d| d.call(callee, arguments.iter().copied()))
    }

    pub fn function(&mut self, parameters: &'static [Name], body: Id) -> Id {
        self.node("fun", move |d| d.function(parameters, body))
    }

    pub fn bind(&mut self, name: Name, value: Id, body: Id) -> Id {
        self.node("let", move |d| d.bind(name, value, body))
    }

    /// A loop that may do anything, around `body`.
    pub fn repeat(&mut self, body: Id) -> Id {
        self.node("loop", move |d| d.repeated(body))
    }

    /// A plan that has passed the checker.
    pub fn try_plan(&self, root: Id, options: Options) -> Result<Plan<Id, Name>, Error<Id>> {
        plan(self, root, &options).inspect(|plan| check(self, root, plan).unwrap())
    }

    pub fn plan(&self, root: Id, options: Options) -> Plan<Id, Name> {
        self.try_plan(root, options).unwrap()
    }

    /// The functions, the constants and the root, a line each. A variable keeps its name, code is
    /// `$name`, an environment `@name`, and a new variable is `t`.
    pub fn applied(&self, root: Id, options: Options) -> String {
        let built = self.plan(root, options).apply(&mut Text(self));
        let functions = built.functions.into_iter();
        let functions =
            functions.map(|it| format!("{} {} = {}", it.name, list(it.parameters), it.body));
        let constants =
            built.constants.into_iter().map(|(name, value)| format!("{name} = {value}"));
        Vec::from_iter(functions.chain(constants).chain([built.root])).join("\n")
    }
}

fn list(parts: impl IntoIterator<Item = String>) -> String {
    format!("({})", Vec::from_iter(parts).join(" "))
}

struct Text<'s>(&'s Sketch);

impl Builder<Id, Name> for Text<'_> {
    type Name = String;
    type Expr = String;

    fn name(&mut self, origin: Origin<Id, Name>) -> String {
        let mark = match origin.role {
            Role::Code => "$",
            Role::Environment => "@",
            Role::Forwarded(index) => &format!("{index}#"),
            _ => "",
        };
        format!("{mark}{}", origin.variable.unwrap_or(&"t"))
    }

    fn build(&mut self, node: Id, form: Form<String, String>) -> String {
        let headed = |head: String, rest: Vec<String>| list([head].into_iter().chain(rest));
        match form {
            Form::Own(mut parts) => {
                let word = self.0.nodes[node.0].0.to_string();
                let binders = parts.binders().into_iter().map(|binder| format!("?{binder}"));
                let all = Vec::from_iter(binders.chain(parts.operands()).chain(parts.children()));
                if all.is_empty() { word } else { headed(word, all) }
            }
            Form::Variable(name) => name,
            Form::Let(name, value, body) => format!("let {name} = {value} in {body}"),
            Form::Field(name, holder, index, body) => {
                format!("let {name} = {holder}[{index}] in {body}")
            }
            Form::Letrec(all, body) => {
                let all =
                    Vec::from_iter(all.iter().map(|(name, value)| format!("{name} = {value}")));
                format!("letrec {} in {body}", all.join("; "))
            }
            Form::Function(parameters, body) => format!("fun {} {body}", list(parameters)),
            Form::Call(callee, arguments) => headed(format!("call {callee}"), arguments),
            Form::DirectCall(code, arguments) => headed(code, arguments),
            Form::Closure(code, captured) => headed(format!("closure {code}"), captured),
            other => format!("{other:?}"),
        }
    }
}
