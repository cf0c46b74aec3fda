// The Hankel singular values of the stable part of a model.
#include "runtime/error.hpp"
#include "tasks/reducers.hpp"
#include "tasks/settings.hpp"

namespace lrme {

Result solve_hsv(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const ReductionSettings settings{.hankel_tol = options.hankel_tol, .limits = gramian_limits(options)};
  return with_reducer(inputs, options, monitor, [&](Reducer& reducer) {
    const Reduction values = reducer.hankel_values(settings);
    Result result = result_of(values, reducer);
    const Index unstable = values.unstable_order;
    result.message =
        text("the numerical rank is ", values.hsv.size(),
             unstable > 0 ? text(", beside an unstable part of order ", unstable) : "", "; ", result.message);
    result.add("unstable_order", unstable);
    result.add_output("hsv", as_column(values.hsv));
    return result;
  });
}

}  // namespace lrme
