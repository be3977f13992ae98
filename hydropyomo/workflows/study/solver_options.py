"""The solver options that a study may set.

A study's file may come from anyone, and solvers have options that write files or start programs. So an option
is allowed only if it is listed here for its solver, with a number or a single word for its value.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.keys.problems import brief

NAME = r"(?!.*(file|write|save|dump))[a-z][\w./]*"  # so that no * below lets these in
NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?|inf"
WORD = r"[A-Za-z][\w-]*"


@dataclass(frozen=True)
class Allowed:
    """Names in lower case. `*` stands for anything, and what is in brackets may be cut short."""

    names: str
    wordless: str = ""  # more names, after which the solver would read a word as another option or a file
    words: str = WORD

    def holds(self, name: str, value: Any) -> bool:
        if not re.fullmatch(NAME, name, re.ASCII | re.IGNORECASE):
            return False
        number = not isinstance(value, str) or bool(re.fullmatch(f"({NUMBER})?", value, re.ASCII))
        if _among(name, self.wordless):
            return number
        return _among(name, self.names) and (number or bool(re.fullmatch(self.words, value, re.ASCII)))


def _among(name: str, listed: str) -> bool:
    name = name.lower()
    for entry in listed.split():
        least, _, rest = entry.removesuffix(")").partition("(")
        if fnmatchcase(name, least) or (name.startswith(least) and (least + rest).startswith(name)):
            return True
    return False


ALLOWED = {
    "batch": Allowed("max_steps"),
    "highs": Allowed("""
        *_tolerance *_limit *_strategy *_scale *_scale_factor *_matrix_value infinite_* objective_*
        simplex_* ipm_* ipx_* hipo_* pdlp_* qp_* mip_abs_gap mip_rel_gap mip_max_* mip_min_* mip_heuristic_*
        mip_*_solver mip_detect_symmetry mip_allow_* mip_pscost_minreliable mip_report_level presolve
        presolve_mode presolve_rule_off solver solve_relaxation run_crossover parallel threads random_seed
        ranging allow_unbounded_or_infeasible output_flag log_to_console log_dev_level log_githash
        timeless_log highs_debug_level highs_analysis_level
    """),
    "clarabel": Allowed("""
        tol_* reduced_tol_* max_* min_* time_limit verbose equilibrate_* *_regularization_* direct_*
        iterative_refinement_* linesearch_backtrack_step presolve_enable chordal_* input_sparse_dropzeros
    """),
    "ipopt": Allowed("""
        tol *_tol *_ctol *_ytol *_pivtol* max_* min_* *_max *_min acceptable_* mu_* *_mu_* nlp_* *_scaling*
        bound_* slack_* constr_mult_* least_square_* warm_start_* limited_memory_* hessian_* jacobian_*
        jac_?_constant linear_solver mehrotra_algorithm fast_step_computation fixed_variable_treatment
        honor_original_bounds check_derivatives_for_naninf derivative_test* dependency_* line_search_method
        accept_* alpha_* filter_* theta_* watchdog_* corrector_* skip_corr_* recalc_y quality_function_*
        kappa_* gamma_* eta_phi s_phi s_theta delta rho nu_* obj_max_inc residual_* perturb_* *_perturbation
        expect_infeasible_problem *resto* required_infeasibility_reduction mumps_* ma27_* ma57_* ma??_order
        ma??_u ma??_nemin ma??_small print_level print_frequency_* print_info_string print_timing_statistics
        print_user_options inf_pr_output sb
    """),
    "glpk": Allowed(
        "",
        wordless="""
        tmlim memlim seed mipgap simplex interior scale noscale luf btf ft cbg cgr primal dual std adv bib
        steep nosteep relax norelax flip presol nopresol exact xcheck nord qmd amd symamd nomip intopt
        nointopt first last mostf drtom pcost dfs bfs bestp bestb binarize fpump proxy gomory mir cover
        clique cuts min
        """,
    ),
    "cbc": Allowed(
        """
        dualb(ound) dualt(olerance) primalt(olerance) primalw(eight) zerot(olerance) pret(olerance) psi
        integert(olerance) objective(scale) rhs(scale) allow(ablegap) ratio(gap) cuto(ff) inc(rement)
        sec(onds) timem(ode) maxit(erations) maxf(actor) maxn(odes) maxso(lutions) idiot(crash)
        sprint(crash) dualize passp(resolve) pertv(alue) subs(titution) randoms(eed) randomc(bcseed)
        thread(s) log(level) slog(level) strat(egy) strong(branching) node(strategy) auto(scale) biaslu
        bscale chol(esky) crash cross(over) dualp(ivot) primalp(ivot) fact(orization) dense(threshold)
        small(factorization) spars(efactor) kkt pfi perturb(ation) presolve preprocess scal(ing) vector
        cuts(onoff) heur(isticsonoff) mess(ages) feas(ibilitypump) gomory(cuts) probing(cuts) passc(uts)
        """,
        wordless="alls(lack) barr(ier) duals(implex) primals(implex) either(simplex) initials(olve) guess",
    ),
}
# Gurobi, CPLEX, Xpress, Mosek and the rest have thousands of options, so these go by what their names say.
OTHERS = Allowed(
    """
    *tol* *limit* *lim *gap* *thread* *seed* *method* *alg* *presol* *scal* *crossover* *iter* *maxit* *time*
    *pivot* *pricing* *focus *emphasis* *homogeneous *perturb* *parallel* *heuristics cuts aggregate predual
    quad *optimizer outputflag logtoconsole outlev *display
    """,
    words="on|off|yes|no|true|false|auto",
)


def require_allowed(solver: str | None, options: Mapping[str, Any]) -> None:
    """Refuse an option that this solver may not be given or, without a solver, one that none may."""
    if solver in (None, "auto"):  # auto takes no option at all, and says so itself
        lists = [*ALLOWED.values(), OTHERS]
    else:
        lists = [next((each for family, each in ALLOWED.items() if family in str(solver)), OTHERS)]
    for name, value in options.items():
        if any(each.holds(str(name), value) for each in lists):
            continue
        if any(each.holds(str(name), 1) for each in lists):
            raise InputError(
                f"{name} = {brief(value)} is not a value that a study may give it. "
                "Use a number, true, false or, for a choice, one of the solver's own words."
            )
        listed = " ".join(f"{each.names} {each.wordless}" for each in lists)
        near = suggest(str(name), [re.sub(r"[()]", "", each) for each in listed.split() if "*" not in each])
        raise InputError(
            f"{name} is not among the options that a study may set{f' for {solver}' * bool(solver)}: "
            "tolerances, limits and choices of algorithm, but nothing that names a program or a file. "
            + (near if near.startswith("Did") else "Remove it.")
        )
