//! One supercombinator as a C function.
//!
//! C leaves the order of arguments open. So whatever may print, fail or allocate gets a statement
//! of its own, and an [`Operand`] is only ever a variable or a literal.

use std::collections::{HashMap, HashSet};

use nanolift::ir::stages::lifted::{Alternative, AlternativeId, Expr, ExprId, Tree};
use nanolift::ir::{Table, Var, stack};
use nanolift::{Constant, Operator, Supercombinator};

use crate::error::{Error, Result};
use crate::signature::{CType, Signature, Signatures};
use crate::spelling::{mangle, string_literal};
use crate::syntax::Constructor;

/// Deeper blocks are indented no further, so that the text stays linear in the program.
const DEEPEST_INDENT: usize = 16;

pub struct Function {
    pub text: String,
    /// All that the text depends on besides the supercombinator's code: its own signature, and
    /// those of the globals that it mentions.
    pub assumed: Signatures,
}

pub fn emit(combinator: Supercombinator<'_>, signatures: &Signatures) -> Result<Function> {
    let (tree, body) = combinator.lifted_body().ok_or_else(|| unsupported("this lifter"))?;
    let own = &signatures[combinator.name()];
    let mention = |(_, node): (_, &Expr)| if let Expr::Var(var) = node { Some(*var) } else { None };
    let mut emitter = Emitter {
        tree,
        signatures,
        cells: combinator.cells(),
        mentioned: tree.nodes().filter_map(mention).collect(),
        locals: HashMap::new(),
        variables: 0,
        depth: 1,
        text: String::new(),
        assumed: Signatures::from([(combinator.name().clone(), own.clone())]),
    };
    let mut names = Vec::new();
    for (parameter, &ctype) in combinator.parameters().iter().zip(&own.parameters) {
        let code = emitter.fresh(&parameter.name);
        names.push(code.clone());
        emitter.locals.insert(parameter.var, Operand { code, ctype });
    }
    if names.is_empty() {
        emitter.constant_body(body, own.result)?;
    } else {
        emitter.deliver(body, Target::Return(own.result))?;
    }
    let text = format!("{} {{\n{}}}\n", own.header(&names), emitter.text);
    Ok(Function { text, assumed: emitter.assumed })
}

fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::at(0, format!("the C back end does not support {what}"))
}

#[derive(Clone)]
struct Operand {
    code: String,
    ctype: CType,
}

impl Operand {
    fn to(&self, wanted: CType) -> String {
        self.ctype.convert(&self.code, wanted)
    }
}

#[derive(Clone, Copy)]
enum Target<'a> {
    Return(CType),
    Assign(&'a Operand),
}

struct Emitter<'a> {
    tree: &'a Tree,
    signatures: &'a Signatures,
    cells: Table<Var, bool>,
    mentioned: HashSet<Var>,
    locals: HashMap<Var, Operand>,
    variables: usize,
    depth: usize,
    text: String,
    assumed: Signatures,
}

impl Emitter<'_> {
    fn line(&mut self, line: &str) {
        self.text.extend([&"    ".repeat(self.depth.min(DEEPEST_INDENT)), line, "\n"]);
    }

    fn fresh(&mut self, hint: &str) -> String {
        self.variables += 1;
        let separator = if hint.is_empty() { "" } else { "_" };
        format!("v{}{separator}{}", self.variables, mangle(hint))
    }

    fn variable(&mut self, hint: &str, ctype: CType, value: &str) -> Operand {
        let code = self.fresh(hint);
        self.line(&format!("{} = {value};", ctype.declare(&code)));
        Operand { code, ctype }
    }

    fn bind(&mut self, var: Var, value: &Operand) {
        let local = self.variable(self.tree.vars().name(var), value.ctype, &value.code);
        if !self.mentioned.contains(&var) {
            self.line(&format!("(void){};", local.code));
        }
        self.locals.insert(var, local);
    }

    fn indented(&mut self, inside: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.depth += 1;
        inside(self)?;
        self.depth -= 1;
        Ok(())
    }

    /// A constant is evaluated at its first use, and kept.
    fn constant_body(&mut self, body: ExprId, ctype: CType) -> Result<()> {
        let kept = Operand { code: "kept".into(), ctype };
        self.line("static Progress progress;");
        self.line(&format!("static {};", ctype.declare(&kept.code)));
        self.line("if (is_first_use(&progress)) {");
        self.indented(|this| {
            this.deliver(body, Target::Assign(&kept))?;
            this.line("progress = DONE;");
            Ok(())
        })?;
        self.line("}");
        self.line("return kept;");
        Ok(())
    }

    fn deliver(&mut self, id: ExprId, target: Target<'_>) -> Result<()> {
        let tree = self.tree;
        stack::guard(|| match tree[id] {
            Expr::If(condition, then, otherwise) => {
                let condition = self.operand(condition)?.to(CType::Boolean);
                self.line(&format!("if ({condition}) {{"));
                self.indented(|this| this.deliver(then, target))?;
                self.line("} else {");
                self.indented(|this| this.deliver(otherwise, target))?;
                self.line("}");
                Ok(())
            }
            Expr::Case(subject, ref alternatives) => self.case(subject, alternatives, target),
            Expr::Let(name, value, body) => {
                let value = self.operand(value)?;
                self.bind(name, &value);
                self.deliver(body, target)
            }
            Expr::Letrec(ref members, body) => {
                self.recursive_group(members)?;
                self.deliver(body, target)
            }
            _ => {
                let value = self.operand(id)?;
                self.line(&match target {
                    Target::Return(ctype) => format!("return {};", value.to(ctype)),
                    Target::Assign(place) => format!("{} = {};", place.code, value.to(place.ctype)),
                });
                Ok(())
            }
        })
    }

    /// A cell is a blank object that the finished one is copied over. Whoever was handed it
    /// early holds an ordinary pointer, so no other function need know about cells.
    fn recursive_group(&mut self, members: &[(Var, ExprId)]) -> Result<()> {
        for &(name, _) in members {
            if self.cells[name] {
                self.bind(name, &Operand { code: "new_cell()".into(), ctype: CType::Value });
            }
        }
        for &(name, value) in members {
            let value = self.operand(value)?;
            if self.cells[name] {
                let cell = &self.locals[&name].code;
                self.line(&format!("fill_cell({cell}, {});", value.to(CType::Value)));
            } else {
                self.bind(name, &value);
            }
        }
        Ok(())
    }

    fn case(&mut self, subject: ExprId, arms: &[AlternativeId], target: Target<'_>) -> Result<()> {
        let (tree, subject) = (self.tree, self.operand(subject)?);
        // nanolift adds `case True of _ -> ..` to keep an argument evaluated. That is no `Data`.
        if let Alternative::Alt(None, _, body) = tree[arms[0]] {
            self.line(&format!("(void){};", subject.code));
            return self.deliver(body, target);
        }
        let subject = subject.to(CType::Data);
        self.line(&format!("switch (tag_of({subject})) {{"));
        for (index, &arm) in arms.iter().enumerate() {
            let Alternative::Alt(tag, ref fields, body) = tree[arm];
            // Matches are complete, and `default` tells the C compiler so.
            let tag = tag.filter(|_| index + 1 < arms.len());
            self.line(&tag.map_or("default: {".into(), |tag| format!("case {tag}: {{")));
            self.indented(|this| {
                for (position, &field) in fields.iter().enumerate() {
                    let code = format!("{subject}->fields[{position}]");
                    this.bind(field, &Operand { code, ctype: CType::Value });
                }
                this.deliver(body, target)
            })?;
            self.line(if matches!(target, Target::Return(_)) { "}" } else { "} break;" });
        }
        self.line("}");
        Ok(())
    }

    fn operand(&mut self, id: ExprId) -> Result<Operand> {
        let tree = self.tree;
        let literal = |code, ctype| Ok(Operand { code, ctype });
        stack::guard(|| match tree[id] {
            Expr::Var(var) if !tree.vars().is_global(var) => Ok(self.locals[&var].clone()),
            Expr::Int(value) => literal(value.to_string(), CType::Integer),
            Expr::Const(ref constant) => match **constant {
                Constant::Text(ref text) => literal(string_literal(text), CType::Text),
                Constant::Pack { tag: tag @ (1 | 2), .. } => {
                    literal((tag == 2).to_string(), CType::Boolean)
                }
                _ => self.application(id),
            },
            Expr::Var(_) | Expr::App(..) => self.application(id),
            Expr::Binary(operator, left, right) => self.binary(operator, left, right),
            Expr::Negate(_) => Err(unsupported("negation")),
            Expr::If(..) | Expr::Case(..) | Expr::Let(..) | Expr::Letrec(..) => {
                let result = self.variable("", CType::Value, "{0}");
                self.deliver(id, Target::Assign(&result))?;
                Ok(result)
            }
        })
    }

    fn binary(&mut self, operator: Operator, left: ExprId, right: ExprId) -> Result<Operand> {
        let left = self.operand(left)?;
        let (function, result) = match operator {
            Operator::And => return self.short_circuit(&left, "", right),
            Operator::Or => return self.short_circuit(&left, "!", right),
            Operator::Add => ("add", CType::Integer),
            Operator::Subtract => ("subtract", CType::Integer),
            Operator::Multiply => ("multiply", CType::Integer),
            Operator::Divide => ("divide", CType::Integer),
            Operator::Equal => ("equal", CType::Boolean),
            Operator::NotEqual => ("unequal", CType::Boolean),
            Operator::Less => ("less", CType::Boolean),
            Operator::LessOrEqual => ("at_most", CType::Boolean),
            Operator::Greater => ("greater", CType::Boolean),
            Operator::GreaterOrEqual => ("at_least", CType::Boolean),
        };
        let (left, right) = (left.to(CType::Integer), self.operand(right)?.to(CType::Integer));
        Ok(self.variable("", result, &format!("{function}({left}, {right})")))
    }

    fn short_circuit(&mut self, left: &Operand, negation: &str, right: ExprId) -> Result<Operand> {
        let result = self.variable("", CType::Boolean, &left.to(CType::Boolean));
        self.line(&format!("if ({negation}{}) {{", result.code));
        self.indented(|this| this.deliver(right, Target::Assign(&result)))?;
        self.line("}");
        Ok(result)
    }

    /// Calls a known function directly once it has all its arguments. Any other argument goes
    /// to a closure, which may have an effect before the next is evaluated.
    fn application(&mut self, mut head: ExprId) -> Result<Operand> {
        let mut arguments = Vec::new();
        while let Expr::App(function, argument) = self.tree[head] {
            arguments.push(argument);
            head = function;
        }
        let mut arguments = arguments.into_iter().rev();
        let mut result = match self.known_function(head)? {
            Some(Signature { symbol, parameters, result })
                if parameters.len() <= arguments.len() =>
            {
                let mut passed = Vec::new();
                for (&wanted, argument) in parameters.iter().zip(&mut arguments) {
                    passed.push(self.operand(argument)?.to(wanted));
                }
                self.variable("", result, &format!("{symbol}({})", passed.join(", ")))
            }
            Some(Signature { symbol, parameters, .. }) => {
                let closure = format!("new_closure(enter_{symbol}, {})", parameters.len());
                self.variable("", CType::Closure, &closure)
            }
            None => self.operand(head)?,
        };
        for argument in arguments {
            let argument = self.operand(argument)?.to(CType::Value);
            let call = format!("apply({}, {argument})", result.to(CType::Closure));
            result = self.variable("", CType::Value, &call);
        }
        Ok(result)
    }

    fn known_function(&mut self, head: ExprId) -> Result<Option<Signature>> {
        match self.tree[head] {
            Expr::Var(var) if self.tree.vars().is_global(var) => {
                let name = self.tree.vars().name(var);
                let signature = self.signatures.get(name).ok_or_else(|| unsupported(name))?;
                self.assumed.insert(name.clone(), signature.clone());
                Ok(Some(signature.clone()))
            }
            Expr::Const(ref constant) => {
                let has_its_tag = |&each: &Constructor| {
                    **constant == Constant::Pack { tag: each as u32, arity: each.arity() }
                };
                let constructor = Constructor::ALL.into_iter().find(has_its_tag);
                let constructor = constructor.ok_or_else(|| unsupported(constant))?;
                Ok(Some(Signature::of_constructor(constructor)))
            }
            _ => Ok(None),
        }
    }
}
