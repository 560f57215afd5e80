//! The directives that preprocessing leaves behind. Most only steer warnings, and are dropped.

/// The state of `#pragma pack`.
#[derive(Default)]
pub struct Packing {
    /// The greatest alignment of a member, in bytes.
    pub current: Option<u64>,
    pushed: Vec<Option<u64>>,
}

impl Packing {
    /// Takes in any `directive`, or says why the file cannot be read.
    pub fn follow(&mut self, directive: &str) -> Result<(), &'static str> {
        let words = directive[1..].split(|c: char| !c.is_alphanumeric());
        match &words.filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            ["pragma", "omp", ..] => Err("OpenMP is not modelled"),
            ["pragma", "pack", arguments @ ..] => {
                self.pack(arguments).ok_or("this form of `#pragma pack` is not modelled")
            }
            ["pragma" | "ident", ..] | [] => Ok(()),
            _ => Err("this file has not been preprocessed; a name that ends in `.c` asks for that"),
        }
    }

    fn pack(&mut self, arguments: &[&str]) -> Option<()> {
        if arguments.first() == Some(&"push") {
            self.pushed.push(self.current);
        }
        self.current = match arguments {
            [] => None,
            ["push"] => self.current,
            ["pop"] => self.pushed.pop().unwrap_or(self.current),
            ["push", bytes] | [bytes] => {
                Some(bytes.parse().ok().filter(|it: &u64| it.is_power_of_two())?)
            }
            _ => return None,
        };
        Some(())
    }
}
