//! Tokens to statements and formulas, by recursive descent.

mod cursor;
mod formula;
mod pulse;
mod statement;

use super::syntax::{Expr, Statement};
use super::token::Kind;
use cursor::{Parsed, Parser};

pub fn parse_statements(text: &str) -> Parsed<Vec<Statement>> {
    let mut parser = Parser::new(text)?;
    let mut statements = Vec::new();
    loop {
        while parser.eat(Kind::Newline) {}
        if parser.kind() == Kind::End {
            return Ok(statements);
        }
        statements.push(parser.statement()?);
    }
}

pub fn parse_formula(text: &str) -> Parsed<Expr> {
    let mut parser = Parser::new(text.trim_end())?;
    let formula = parser.expression()?;
    match parser.kind() {
        Kind::End => Ok(formula),
        _ => Err(parser.unexpected("the end of the formula")),
    }
}
