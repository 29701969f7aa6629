//! Exact derivatives, by the chain rule from the leaves up.

use super::{Binary, Graph, Id, Node, Unary};

/// A list of values for each node, all kept in one vector.
struct Lookup<T> {
    /// Where each node's list starts in `pairs`.
    starts: Vec<usize>,
    pairs: Vec<(Id, T)>,
}

impl<T: Copy> Lookup<T> {
    fn new(nodes: usize, mut pairs: Vec<(Id, T)>) -> Self {
        pairs.sort_unstable_by_key(|(id, _)| *id);

        let mut starts = vec![0; nodes + 1];
        for (id, _) in &pairs {
            starts[id.index() + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        Lookup { starts, pairs }
    }

    fn of(&self, id: Id) -> impl Iterator<Item = T> {
        self.pairs[self.starts[id.index()]..self.starts[id.index() + 1]]
            .iter()
            .map(|(_, value)| *value)
    }
}

/// Which of the nodes under some roots are made of each variable.
struct Dependents {
    /// The node of each variable that occurs.
    leaves: Vec<Option<Id>>,
    /// The nodes that have each node as an operand.
    users: Lookup<Id>,
    /// The variable whose search last reached each node, so that no search has to clear its marks.
    last_visit: Vec<usize>,
}

impl Dependents {
    fn new(graph: &Graph, roots: &[Id], variables: usize) -> Dependents {
        let mut leaves = vec![None; variables];
        let mut users = Vec::new();
        for id in graph
            .reachable(roots)
            .into_iter()
            .filter(|&id| graph.uses(id).state)
        {
            match graph.node(id) {
                Node::Variable(index) if index < variables => leaves[index] = Some(id),
                node => users.extend(node.operands().map(|operand| (operand, id))),
            }
        }

        Dependents {
            leaves,
            users: Lookup::new(graph.size(), users),
            last_visit: vec![usize::MAX; graph.size()],
        }
    }

    /// The nodes that are made of `variable`, operands first. Ask once for each variable.
    fn of(&mut self, variable: usize) -> Vec<Id> {
        let mut found = Vec::new();
        let mut pending = Vec::from_iter(self.leaves[variable]);
        while let Some(id) = pending.pop() {
            if self.last_visit[id.index()] != variable {
                self.last_visit[id.index()] = variable;
                found.push(id);
                pending.extend(self.users.of(id));
            }
        }

        found.sort_unstable();
        found
    }
}

impl Graph {
    /// The partial derivatives of `roots` by the first `variables` variables, row by row.
    pub fn jacobian(&mut self, roots: &[Id], variables: usize) -> Vec<Id> {
        let (places, slopes) = self.sparse_jacobian(roots, variables);

        let mut entries = vec![Id::ZERO; roots.len() * variables];
        for ((row, column), slope) in places.into_iter().zip(slopes) {
            entries[row * variables + column] = slope;
        }
        entries
    }

    /// Those that are not 0, column by column: the row and the column of each, and the formulas.
    /// Each variable visits only the nodes that are made of it.
    pub fn sparse_jacobian(
        &mut self,
        roots: &[Id],
        variables: usize,
    ) -> (Vec<(usize, usize)>, Vec<Id>) {
        let mut dependents = Dependents::new(self, roots, variables);
        let rows = Lookup::new(self.size(), roots.iter().copied().zip(0..).collect());
        let mut slopes = vec![Id::ZERO; self.size()];

        let mut entries: Vec<((usize, usize), Id)> = Vec::new();
        for column in 0..variables {
            let order = dependents.of(column);
            self.propagate(&order, Node::Variable(column), &mut slopes);

            // Reading a slope also clears it for the next column.
            let column_start = entries.len();
            for id in order {
                let slope = std::mem::replace(&mut slopes[id.index()], Id::ZERO);
                if slope != Id::ZERO {
                    entries.extend(rows.of(id).map(|row| ((row, column), slope)));
                }
            }
            entries[column_start..].sort_unstable();
        }
        entries.into_iter().unzip()
    }

    /// The derivatives of `roots` by one leaf: a variable, a parameter or time.
    pub fn derivatives(&mut self, roots: &[Id], by: Node) -> Vec<Id> {
        let mut slopes = vec![Id::ZERO; self.size()];
        self.propagate(&self.reachable(roots), by, &mut slopes);
        roots.iter().map(|root| slopes[root.index()]).collect()
    }

    /// Writes the slope of each node of `order` into `slopes`, from those of its operands.
    fn propagate(&mut self, order: &[Id], by: Node, slopes: &mut [Id]) {
        for &id in order {
            let node = self.node(id);
            let slope = |operand: Id| slopes[operand.index()];
            slopes[id.index()] = match node {
                _ if node == by => Id::ONE,
                _ if node.operands().all(|operand| slope(operand) == Id::ZERO) => Id::ZERO,
                Node::Unary(Unary::Neg, a) => self.neg(slope(a)),
                Node::Unary(op, a) => {
                    let outer = self.unary_slope(op, a);
                    self.mul(outer, slope(a))
                }
                Node::Binary(op, a, b) => self.binary_slope(op, id, (a, slope(a)), (b, slope(b))),
                Node::Power(a, n) => {
                    let factor = self.constant(f64::from(n));
                    let lower = self.power(a, n - 1);
                    let outer = self.mul(factor, lower);
                    self.mul(outer, slope(a))
                }
                Node::If(c, a, b) => self.insert(Node::If(c, slope(a), slope(b))),
                _ => Id::ZERO,
            };
        }
    }

    /// f'(a). A step has slope 0 here; intervals flag the jump itself.
    pub fn unary_slope(&mut self, op: Unary, a: Id) -> Id {
        use Unary::*;
        let value = self.unary(op, a);

        // The slopes of roots, logarithms and inverse functions are all 1 over something.
        let denominator = match op {
            Neg => return self.constant(-1.0),
            Exp | Expm1 => return self.unary(Exp, a),
            Abs => return self.unary(Sign, a),
            Sign | Floor | Heaviside | Lookup(_) => return Id::ZERO,
            Sin => return self.unary(Cos, a),
            Sinh => return self.unary(Cosh, a),
            Cosh => return self.unary(Sinh, a),
            Cos => {
                let sine = self.unary(Sin, a);
                return self.neg(sine);
            }
            Tan => return self.one_and_square(Binary::Add, value),
            Tanh => return self.one_and_square(Binary::Sub, value),
            Ln => a,
            Ln1p => self.add(Id::ONE, a),
            Log10 => {
                let ten = self.constant(10.0);
                let ln_ten = self.unary(Ln, ten);
                self.mul(a, ln_ten)
            }
            Sqrt => self.add(value, value),
            Atan => self.one_and_square(Binary::Add, a),
            Atanh => self.one_and_square(Binary::Sub, a),
            Asin | Acos | Asinh | Acosh => {
                let inner = self.one_and_square(
                    if op == Asinh {
                        Binary::Add
                    } else {
                        Binary::Sub
                    },
                    a,
                );
                let inner = if op == Acosh { self.neg(inner) } else { inner };
                let root = self.unary(Sqrt, inner);
                if op == Acos { self.neg(root) } else { root }
            }
        };
        self.div(Id::ONE, denominator)
    }

    /// 1 + a², or 1 − a².
    fn one_and_square(&mut self, op: Binary, a: Id) -> Id {
        let square = self.power(a, 2);
        self.binary(op, Id::ONE, square)
    }

    /// The slope of `value`, which is `a op b`, from the operands and their slopes.
    fn binary_slope(&mut self, op: Binary, value: Id, (a, da): (Id, Id), (b, db): (Id, Id)) -> Id {
        match op {
            Binary::Add | Binary::Sub => self.binary(op, da, db),
            Binary::Mul => {
                let left = self.mul(da, b);
                let right = self.mul(a, db);
                self.add(left, right)
            }
            // (a′ − (a/b)·b′)/b, which has no b² to overflow.
            Binary::Div => {
                let change = self.mul(value, db);
                let numerator = self.sub(da, change);
                self.div(numerator, b)
            }
            // b·aᵇ⁻¹·a′ + aᵇ·ln(a)·b′.
            Binary::Pow => {
                let lower = self.sub(b, Id::ONE);
                let lower = self.binary(Binary::Pow, a, lower);
                let by_base = self.mul(b, lower);
                let by_base = self.mul(by_base, da);

                let log = self.unary(Unary::Ln, a);
                let by_exponent = self.mul(value, log);
                let by_exponent = self.mul(by_exponent, db);
                self.add(by_base, by_exponent)
            }
            Binary::Min | Binary::Max => {
                let test = if op == Binary::Min {
                    Binary::LessOrEqual
                } else {
                    Binary::GreaterOrEqual
                };
                let first_wins = self.binary(test, a, b);
                self.insert(Node::If(first_wins, da, db))
            }
            _ => Id::ZERO,
        }
    }
}
