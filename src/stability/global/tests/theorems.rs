//! The textbook theorems, on models as papers print them.

use super::*;

const SEIR: &str = "S' = mu*N - beta*S*I/N - mu*S; E' = beta*S*I/N - (sigma + mu)*E; \
                        I' = sigma*E - (gamma + mu)*I; R' = gamma*I - mu*R";
const MEASLES: &str = "sigma=365/8; gamma=365/5; mu=0.02";
const CHILDREN: [f64; 4] = [6e4, 100.0, 100.0, 939_800.0];

const SIRS: &str = "S' = L - F - m*S + w*R; I' = F - (g + m + a)*I; R' = g*I - (m + w)*R";
const TOWN: [f64; 3] = [9e4, 10.0, 0.0];

pub const VIRUS: &str = "x' = l - d*x - b*x*v + G; y' = b*x*v - a*y; v' = k*y - u*v";
const MALARIA: &str = "x' = m*a*b*y*(1 - x) - r*x; y' = a*c*x*(1 - y) - mu*y";
const MOSQUITOES: &str = "a=0.3; b=0.5; c=0.5; r=0.01; mu=0.1";

const CHEMOSTAT: &str = "S' = D*(5 - S) - f1*N1/0.5 - f2*N2/0.7; N1' = (f1 - D1)*N1; \
                         N2' = (f2 - D2)*N2; f1 = 0.8*S/(0.5 + S); f2 = 1.2*S/(3 + S)";

pub fn starting_at(model: &str, parameters: &str, start: &[f64]) -> Problem {
    Problem::new(system(&model.replace("; ", "\n"), parameters), start, 100.0)
}

fn findings(model: &str, parameters: &str, start: &[f64]) -> Global {
    judge(
        &starting_at(model, parameters, start),
        &Candidates::default(),
    )
}

/// Checks the limit against a closed form, and gives the reason.
#[track_caller]
fn proof_of_limit(found: &Global, wanted: &[f64]) -> String {
    let stability = found.finding(Claim::GlobalStability);
    assert!(stability.is_proved(), "{found:?}");

    for (got, wanted) in found.attractor.iter().flatten().zip(wanted) {
        assert_close(*got, *wanted, 1e-8);
    }
    let permanence = found.finding(Claim::Permanence);
    assert!(permanence.is_exact() && permanence.fails() == wanted.contains(&0.0));
    reason(stability)
}

#[test]
fn seir_tends_to_the_equilibrium_that_r0_names() {
    let [sigma, gamma, mu] = [365.0 / 8.0, 73.0, 0.02];
    let threshold = (sigma + mu) * (gamma + mu) / sigma;
    let at = |beta: f64| findings(SEIR, &format!("{MEASLES}; N=1e6; beta={beta}"), &CHILDREN);

    let proof = proof_of_limit(&at(1250.0), &[1e6 * threshold / 1250.0]);
    assert!(
        proof.contains("V = (S - S* ln S) + (E - E* ln E) + 9129/9125 (I - I* ln I)"),
        "{proof}"
    );

    let proof = proof_of_limit(&at(72.0), &[1e6, 0.0, 0.0, 0.0]);
    assert!(proof.contains("E and I die out"), "{proof}");
}

#[test]
fn an_irrational_equilibrium_has_its_volterra_function() {
    let rates = "sigma=60*ln(2); gamma=sqrt(5000); mu=1/70; N=1e6; beta=1250";
    let [sigma, gamma, mu] = [60.0 * 2_f64.ln(), 5000_f64.sqrt(), 1.0 / 70.0];
    let susceptible = 1e6 * (sigma + mu) * (gamma + mu) / (sigma * 1250.0);
    proof_of_limit(&findings(SEIR, rates, &CHILDREN), &[susceptible]);

    let two_groups = "l1 = 0.4*I1 + 0.1*I2; l2 = 0.15*I1 + 0.3*I2; S1' = 0.02 - S1*l1 - 0.02*S1; \
                      I1' = S1*l1 - 0.12*I1; S2' = 0.03 - S2*l2 - 0.02*S2; I2' = S2*l2 - 0.2*I2";
    let proof = proof_of_limit(&findings(two_groups, "", &[1.0, 0.01, 1.0, 0.01]), &[]);
    assert!(proof.contains("(I2 - I2* ln I2)"), "{proof}");
}

#[test]
fn seir_keeps_its_theorem_with_other_incidences() {
    let classes = "S' = 20 - F - S/50; E' = F - 0.32*E; I' = 0.2*E - I/8; A' = E/10 - A/4";
    for incidence in ["S*I/1000", "S*(I + A/2)/1000", "S*I/(1000 + 20*I)"] {
        let found = findings(
            &format!("{classes}; F = {incidence}"),
            "",
            &[900.0, 1.0, 1.0, 1.0],
        );
        assert!(
            proof_of_limit(&found, &[]).contains("LaSalle"),
            "{incidence}"
        );
    }
}

#[test]
fn standard_incidence_is_taken_to_its_limit_system() {
    let recruited = format!("N = S + E + I + R; {}", SEIR.replace("mu*N", "2e4"));
    let found = findings(&recruited, &format!("{MEASLES}; beta=1250"), &CHILDREN);

    let proof = proof_of_limit(&found, &[]);
    assert!(
        proof.contains("W = S + E + I + R tends to 1000000"),
        "{proof}"
    );
}

#[test]
fn a_conserved_total_leaves_the_theorem_on_its_level() {
    let seir = format!("N = S + E + I + R; {SEIR}");
    let hosts_and_vectors = "H = Sh + Ih; Sh' = Ih/100 - 0.15*Iv*Sh/H; \
                             Ih' = 0.15*Iv*Sh/H - Ih/100; \
                             Sv' = 2000 - 0.15*Sv*Ih/H - Sv/10; Iv' = 0.15*Sv*Ih/H - Iv/10";

    for (found, wanted, letters_wanted) in [
        (
            findings(&seir, &format!("{MEASLES}; beta=1250"), &CHILDREN),
            "S = 58440",
            "pprprp",
        ),
        (
            findings(&seir, &format!("{MEASLES}; beta=60"), &CHILDREN),
            "E and I die out",
            "pprprp",
        ),
        (
            findings(hosts_and_vectors, "", &[9990.0, 10.0, 2e4, 0.0]),
            "stays at 10000",
            "pprsrp",
        ),
    ] {
        let on_level = found.on_level.as_ref().expect(wanted);
        assert!(
            on_level.is_proved() && reason(on_level).contains(wanted),
            "{on_level:?}"
        );
        assert_eq!(letters(&found), letters_wanted, "{wanted}");
    }
}

#[test]
fn sir_and_sirs_tend_to_their_endemic_equilibria() {
    for (incidence, waning, deaths) in [
        ("5e-6*S*I", 0.0, 0.0),
        ("5e-6*S*I", 0.003, 0.0),
        ("5e-6*S*I", 0.003, 0.002),
        ("0.5*S*I/(S + I + R)", 0.003, 0.0),
    ] {
        let rates = format!("L=4; m=4e-5; g=0.1; w={waning}; a={deaths}");
        let found = findings(&format!("{SIRS}; F = {incidence}"), &rates, &TOWN);
        proof_of_limit(&found, &[(0.100_04 + deaths) / 5e-6]);
    }

    let just_below = format!("{SIRS}; F = 9.9e-7*S*I");
    let found = findings(&just_below, "L=4; m=4e-5; g=0.1; w=0.003; a=0", &TOWN);
    proof_of_limit(&found, &[1e5, 0.0, 0.0]);
}

#[test]
fn the_basic_virus_model_has_its_threshold() {
    let rates = "l=1e4; d=0.01; a=0.7; k=100; u=13";
    let start = [1e6, 0.0, 1e-3];
    let with = |growth: &str, b: f64| {
        findings(
            &format!("{VIRUS}; G = {growth}"),
            &format!("{rates}; b={b}"),
            &start,
        )
    };

    for growth in ["0", "0.005*x*(1 - x/1.5e6)"] {
        proof_of_limit(&with(growth, 2.4e-7), &[0.7 * 13.0 / (100.0 * 2.4e-7)]);
    }
    proof_of_limit(&with("0", 8.9e-8), &[1e6, 0.0, 0.0]);
}

#[test]
fn malaria_is_monotone() {
    let at = |m: f64| findings(MALARIA, &format!("{MOSQUITOES}; m={m}"), &[0.01, 0.01]);

    // R₀ = 22.5·m, and x* = (R₀ − 1)/(R₀ + a·c/μ).
    let proof = proof_of_limit(&at(2.0), &[44.0 / 46.5]);
    assert!(proof.contains("monotone"), "{proof}");
    proof_of_limit(&at(0.05), &[0.125 / 2.625]);
    proof_of_limit(&at(0.04), &[0.0, 0.0]);
}

#[test]
fn the_least_break_even_level_wins_the_chemostat() {
    let start = [5.0, 0.1, 1.0];
    let with = |deaths: &str| findings(CHEMOSTAT, &format!("D=0.3; {deaths}"), &start);

    let proof = proof_of_limit(&with("D1=0.3; D2=0.3"), &[0.3, 2.35, 0.0]);
    assert!(proof.contains("Hsu"), "{proof}");

    let level = 0.75 / 0.95;
    proof_of_limit(
        &with("D1=0.5; D2=0.25"),
        &[level, 0.0, 0.84 * (5.0 - level)],
    );
    proof_of_limit(&with("D1=0.75; D2=0.8"), &[5.0, 0.0, 0.0]);

    let three = "S' = (10 - S)/4 - 2*f*A - g*B - h*C; A' = A*(f - 0.3); B' = B*(g - 0.35); \
                 C' = C*(h - 0.25); f = 1 - exp(-S); g = S/(2 + S); h = S^2/(9 + S^2)";
    let level = -0.7_f64.ln();
    let found = findings(three, "", &[5.0, 1.0, 1.0, 1.0]);
    proof_of_limit(&found, &[level, (10.0 - level) / 2.4, 0.0, 0.0]);
}

#[test]
fn an_invader_with_several_classes_persists() {
    let seirs = SEIR
        .replace("- mu*S", "- mu*S + R/2")
        .replace("- mu*R", "- mu*R - R/2");
    let insect = "E' = 30*A*exp(-A/500) - 0.3*E; L' = 0.2*E - 0.15*L; A' = 0.05*L - 0.2*A";

    for (found, wanted) in [
        (
            findings(&seirs, &format!("{MEASLES}; N=1e6; beta=1250"), &CHILDREN),
            "E and I persist",
        ),
        (findings(insect, "", &[10.0; 3]), "E, L and A persist"),
    ] {
        let permanence = found.finding(Claim::Permanence);
        assert!(
            permanence.is_proved() && reason(permanence).contains(wanted),
            "{permanence:?}"
        );
    }
}

#[test]
fn corners_switches_and_real_powers_are_within_reach() {
    let minimum_law = "g = min(P/(0.02 + P), Q/(4 + Q)); A' = (g - 0.25)*A; \
                       P' = (1 - P)/4 - g*A/2e8; Q' = (30 - Q)/4 - g*A/2e6";
    let found = findings(minimum_law, "", &[1e5, 1.0, 30.0]);
    assert!(letters(&found).starts_with("ppp"), "{found:?}");

    for (rate, limit) in [
        ("0.4*N*(1 - (N/5000)^0.3)", 5000.0),
        ("0.4*N - 0.4*N^2.5/1000", 100.0),
        ("N*(1 - sqrt(N/50))", 50.0),
        ("N*ln(50/N)", 50.0),
        ("N*(1 - N/100) - max(0, N - 48)", 4800_f64.sqrt()),
        ("N*(1 - abs(N - 1)/2)", 3.0),
    ] {
        proof_of_limit(&findings(&format!("N' = {rate}"), "", &[10.0]), &[limit]);
    }

    let threshold = findings("N' = N*(1 - N/100) - if(N > 30, 10, 0)", "", &[10.0]);
    assert!(letters(&threshold).starts_with("pppp"), "{threshold:?}");
}

#[test]
fn maps_have_bounds_permanence_and_limits() {
    for (map, limit) in [
        ("N*exp(1.99*(1 - N/2000))", 2000.0),
        ("5*N*exp(-N/1000)", 1000.0 * 5_f64.ln()),
        ("3*N/(1 + N/1e6)", 2e6),
        ("8*N/(1 + N/100)^2.5", 100.0 * (8_f64.powf(0.4) - 1.0)),
        ("0.9*N/(1 + N)", 0.0),
    ] {
        proof_of_limit(&findings(&format!("N(t+1) = {map}"), "", &[10.0]), &[limit]);
    }

    let stages = "J(t+1) = 4*A/(1 + A/100); A(t+1) = 0.3*J + 0.5*A";
    proof_of_limit(&findings(stages, "", &[1.0, 1.0]), &[700.0 / 3.0, 140.0]);

    for hosts in ["exp(-P/20)", "(1 + P/6)^(-0.6)"] {
        let model = format!("f = {hosts}; H(t+1) = H*exp(0.8*(1 - H/50))*f; P(t+1) = H*(1 - f)");
        let found = findings(&model, "", &[10.0, 1.0]);
        assert!(letters(&found).starts_with("ppp"), "{hosts}: {found:?}");
    }
}

#[test]
fn a_season_that_always_favours_the_rare_is_permanent() {
    let found = findings("N' = N*(1 + 0.5*sin(t) - N)", "", &[1.0]);
    assert_eq!(letters(&found), "pppuuu");
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn random_epidemics_contradict_no_proof(
        rates in prop::array::uniform4(1..40_u32),
        incidence in prop::sample::select(vec![
            "S*I",
            "S*I/(1 + I)",
            "S*I*(1 + 4*I)",
            "S*I/(S + E + I + R)",
        ]),
        extra in prop::sample::select(vec!["0", "R/3", "-E*I"]),
    ) {
        let [b, s, g, m] = rates.map(|rate| f64::from(rate) / 20.0);
        let model = format!(
            "F = 3*{b}*{incidence}; X = {extra}; S' = {m}/4*(1 - S) - F + max(X, 0); \
             E' = F - ({s} + {m}/4)*E + min(X, 0); I' = {s}*E - ({g} + {m}/4)*I - min(X, 0); \
             R' = {g}*I - {m}/4*R - max(X, 0)"
        );
        let problem = problem(&model, "");
        let found = judge(&problem, &Candidates::default());

        check_against_runs(&problem, &found);
        prop_assert!(letters(&found).starts_with("pp"), "{model}: {found:?}");
        if incidence == "S*I" && extra == "0" {
            prop_assert!(found.finding(Claim::GlobalStability).is_proved(), "{model}");
        }
    }
}
