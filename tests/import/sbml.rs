//! Writing small SBML files, one element on each line.

use crate::support::{Imported, import};

pub const SYMBOLS: &str = "http://www.sbml.org/sbml/symbols";

/// MathML for a formula in prefix form, as `(times k (minus A 1))`. `$t` is the time, `@f` calls a
/// function, `#pi` is an empty element, and a word in `<…>` is left as it is.
pub fn math(formula: &str) -> String {
    let spaced = formula.replace(')', " ) ");
    let (mut text, mut open) = (String::new(), Vec::new());
    for word in spaced.split_whitespace() {
        text += &match word.split_at(1) {
            (")", _) => format!("</{}>", open.pop().unwrap()),
            ("(", head) => {
                let wrappers = "piecewise piece otherwise degree logbase lambda bvar semantics";
                let is_wrapper = wrappers.split(' ').any(|one| one == head);
                open.push(if is_wrapper { head } else { "apply" });
                match head.split_at(1) {
                    _ if is_wrapper => format!("<{head}>"),
                    ("@", name) => format!("<apply><ci>{name}</ci>"),
                    ("$", name) => format!("<apply><csymbol definitionURL='{SYMBOLS}/{name}'/>"),
                    _ => format!("<apply><{head}/>"),
                }
            }
            ("$", "t") => format!("<csymbol definitionURL='{SYMBOLS}/time'>t</csymbol>"),
            ("$", name) => format!("<csymbol definitionURL='{SYMBOLS}/{name}'/>"),
            ("#", name) => format!("<{name}/>"),
            ("<", _) => word.replace('~', " "),
            ("-" | "0" | "1" | "2" | "3" | "4" | "5" | "6" | "7" | "8" | "9", _) => {
                format!("<cn> {word} </cn>")
            }
            _ => format!("<ci> {word} </ci>"),
        };
    }
    format!("<math xmlns='http://www.w3.org/1998/Math/MathML'>{text}</math>")
}

/// A Level 2 model with the compartment `cell`, of size 2.
#[derive(Clone)]
pub struct Sbml(Vec<(&'static str, Vec<String>)>);

impl Sbml {
    pub fn new() -> Self {
        Self(Vec::new()).add("Compartments", "<compartment id='cell' size='2'/>")
    }

    pub fn add(mut self, list: &'static str, element: &str) -> Self {
        match self.0.iter_mut().find(|(name, _)| *name == list) {
            Some((_, elements)) => elements.push(element.into()),
            None => self.0.push((list, vec![element.into()])),
        }
        self
    }

    pub fn species(self, id: &str, attributes: &str) -> Self {
        self.add("Species", &format!("<species id='{id}' compartment='cell' {attributes}/>"))
    }

    /// Species whose ids mean their amounts.
    pub fn amounts(self, ids: &str, amount: f64) -> Self {
        let attributes = format!("initialAmount='{amount}' hasOnlySubstanceUnits='true'");
        ids.split(' ').fold(self, |model, id| model.species(id, &attributes))
    }

    pub fn parameters(self, ids: &str, value: f64) -> Self {
        let element = |id| format!("<parameter id='{id}' value='{value}'/>");
        ids.split(' ').fold(self, |model, id| model.add("Parameters", &element(id)))
    }

    pub fn function(self, id: &str, lambda: &str) -> Self {
        let element =
            format!("<functionDefinition id='{id}'>{}</functionDefinition>", math(lambda));
        self.add("FunctionDefinitions", &element)
    }

    pub fn rule(self, id: &str, formula: &str) -> Self {
        self.add(
            "Rules",
            &format!("<assignmentRule variable='{id}'>{}</assignmentRule>", math(formula)),
        )
    }

    /// A parameter with a rule, which is therefore a column.
    pub fn shown(self, id: &str, formula: &str) -> Self {
        self.add("Parameters", &format!("<parameter id='{id}' constant='false'/>"))
            .rule(id, formula)
    }

    pub fn initial(self, id: &str, formula: &str) -> Self {
        let element =
            format!("<initialAssignment symbol='{id}'>{}</initialAssignment>", math(formula));
        self.add("InitialAssignments", &element)
    }

    /// The equation is as `A 2*B > C`. Every reaction claims to be irreversible.
    pub fn reaction(self, id: &str, equation: &str, law: &str) -> Self {
        let side = |text: &str| -> String {
            let reference = |term: &str| match term.split_once('*') {
                Some((n, id)) => format!("<speciesReference species='{id}' stoichiometry='{n}'/>"),
                None => format!("<speciesReference species='{term}'/>"),
            };
            text.split_whitespace().map(reference).collect()
        };
        let (left, right) = equation.split_once('>').unwrap();
        let (left, right, law) = (side(left), side(right), math(law));
        let element = format!(
            "<reaction id='{id}' reversible='false'><listOfReactants>{left}</listOfReactants>\
             <listOfProducts>{right}</listOfProducts><kineticLaw>{law}</kineticLaw></reaction>"
        );
        self.add("Reactions", &element)
    }

    pub fn event(self, id: &str, trigger: &str, assignments: &[(&str, &str)]) -> Self {
        let assignment = |(id, formula): &(&str, &str)| {
            format!("<eventAssignment variable='{id}'>{}</eventAssignment>", math(formula))
        };
        let assignments: String = assignments.iter().map(assignment).collect();
        let element = format!(
            "<event id='{id}'><trigger>{}</trigger>\
             <listOfEventAssignments>{assignments}</listOfEventAssignments></event>",
            math(trigger)
        );
        self.add("Events", &element)
    }

    /// Changes some text in the element that was added last to a list.
    pub fn edit(mut self, list: &str, from: &str, to: &str) -> Self {
        let last = self.0.iter_mut().find(|(name, _)| *name == list).unwrap().1.last_mut().unwrap();
        assert!(last.contains(from), "{last}");
        *last = last.replacen(from, to, 1);
        self
    }

    pub fn text(&self) -> String {
        let list = |(name, elements): &(&str, Vec<String>)| {
            format!("<listOf{name}>\n{}\n</listOf{name}>\n", elements.join("\n"))
        };
        format!(
            "<?xml version='1.0' encoding='UTF-8'?>\n\
             <sbml xmlns='http://www.sbml.org/sbml/level2/version4' level='2' version='4'>\n\
             <model id='m'>\n{}</model>\n</sbml>\n",
            self.0.iter().map(list).collect::<String>()
        )
    }

    pub fn import(&self) -> Imported {
        import("m.xml", self.text(), None)
    }
}
