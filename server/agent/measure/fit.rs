//! Asking whether the unit fits the cell, before anyone spends an hour turning it.

use anyhow::{bail, ensure};

use crate::{
    agent::{
        client::{Client, Failure},
        config::SessionConfig,
        prompt,
    },
    base::{console::say, text::listed},
};

pub fn check(client: &Client, session: &SessionConfig) -> anyhow::Result<()> {
    let fit = match client.fit(session) {
        Ok(fit) => fit,
        Err(failure @ Failure::Temporary { .. }) => {
            return confirm(&format!("The fit cannot be checked: {failure}."));
        }
        Err(failure) => bail!(failure),
    };
    ensure!(
        fit.fits_compartment,
        "at its stated size the unit cannot be turned inside this cell"
    );
    let tallest_mm = fit.tallest_m() * 1e3;
    let limit_mm = fit.height_limit_m * 1e3;
    if fit.fits {
        say!("The unit fits: it sweeps {tallest_mm:.0} mm of the {limit_mm:.0} mm allowed.");
        return Ok(());
    }
    confirm(&format!(
        "The unit is too tall in orientations {}: it sweeps {tallest_mm:.0} mm, \
         and the limit is {limit_mm:.0} mm.",
        listed(&fit.too_tall)
    ))
}

fn confirm(warning: &str) -> anyhow::Result<()> {
    let answer = prompt::ask(&format!("{warning} Measure anyway? [y/N]"))?;
    ensure!(
        answer.is_some_and(|answer| answer.starts_with(['y', 'Y'])),
        "nothing was measured"
    );
    Ok(())
}
