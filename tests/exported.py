"""Solve an exported problem from its file alone: by HiGHS or, where that gives up on a QP, by Clarabel."""

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse


def optimum_of(path):
    (reader := highspy.Highs()).silent()
    reader.readModel(str(path))
    reader.setOptionValue("qp_regularization_value", 0.0)  # its default would change the problem
    reader.setOptionValue("qp_iteration_limit", 500)  # it can cycle
    reader.run()
    if reader.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return reader.getObjectiveValue()
    lp, bend = (model := reader.getModel()).lp_, model.hessian_
    rows = lp.a_matrix_
    matrix = sparse.csc_array((rows.value_, rows.index_, rows.start_), (lp.num_row_, lp.num_col_))
    x = cp.Variable(lp.num_col_)
    cost = np.array(lp.col_cost_) @ x
    if bend.dim_:
        half = sparse.csc_array((bend.value_, bend.index_, bend.start_), (bend.dim_,) * 2)
        cost += cp.quad_form(x, cp.psd_wrap(half + half.T - sparse.diags_array(half.diagonal()))) / 2
    limits = []
    for value, low, high in ((x, lp.col_lower_, lp.col_upper_), (matrix @ x, lp.row_lower_, lp.row_upper_)):
        low, high = np.array(low), np.array(high)
        limits += [value[low > -1e19] >= low[low > -1e19], value[high < 1e19] <= high[high < 1e19]]
    return lp.offset_ + 1e3 * cp.Problem(cp.Minimize(cost / 1e3), limits).solve("CLARABEL")
