#include "tasks/options.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// Takes a number from the front of the text.
std::optional<double> take_number(std::string_view& rest, bool may_be_infinite = false) {
  if (rest.starts_with('+') && !rest.starts_with("+-")) rest.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
  if (error != std::errc() || std::isnan(value) || (std::isinf(value) && !may_be_infinite))
    return std::nullopt;
  rest.remove_prefix(end - rest.data());
  return value;
}

// Reads -1, 2i, -1+2i or -1+2j.
std::optional<Complex> to_complex_number(std::string_view rest) {
  const auto is_unit = [&] { return rest == "i" || rest == "j"; };
  const std::optional<double> first = take_number(rest);
  if (!first) return std::nullopt;
  if (rest.empty()) return *first;
  if (is_unit()) return Complex(0, *first);
  if (!rest.starts_with('+') && !rest.starts_with('-')) return std::nullopt;
  const std::optional<double> second = take_number(rest);
  return second && is_unit() ? std::optional(Complex(*first, *second)) : std::nullopt;
}

// Each complex shift takes its conjugate, wherever that stands, so that the two make one real double step.
std::vector<Complex> paired(std::vector<Complex> shifts) {
  for (auto shift = shifts.begin(); shift != shifts.end(); ++shift) {
    if (shift->imag() == 0) continue;
    const auto partner = std::find_if(shift + 1, shifts.end(), [&](Complex other) {
      return std::abs(other - std::conj(*shift)) <= 1e-10 * std::abs(*shift);
    });
    require(partner != shifts.end(), "the shift ", *shift, " lacks its conjugate, ", std::conj(*shift));
    shifts.erase(partner);
    shift->imag(std::abs(shift->imag()));
  }
  return shifts;
}

[[noreturn]] void refuse(const OptionInfo& option, std::string_view value, const std::string& wanted) {
  fail(LRME_INVALID_INPUT, "the option ", option.name, " is '", value, "' but should be ", wanted);
}

std::string range_of(const OptionInfo& option) {
  if (option.least == -infinity) return {};
  return option.most == infinity ? text(" of at least ", option.least)
                                 : text(" from ", option.least, " to ", option.most);
}

// A limit is off by default, and may be infinite.
bool is_limit(const OptionInfo& option) { return has_word("inf none", option.default_value); }

std::optional<double> in_range(const OptionInfo& option, std::string_view value) {
  const std::optional<double> number = take_number(value, is_limit(option));
  return number && value.empty() && *number >= option.least && *number <= option.most ? number : std::nullopt;
}

void parse(const OptionInfo& option, std::string_view value, bool& flag) {
  const std::string word = canonical_name(value);
  if (!has_word("true 1 on yes false 0 off no", word)) refuse(option, value, "true or false");
  flag = has_word("true 1 on yes", word);
}

void parse(const OptionInfo& option, std::string_view value, double& number) {
  const std::optional<double> parsed = in_range(option, value);
  if (!parsed) refuse(option, value, "a number" + range_of(option));
  number = *parsed;
}

void parse(const OptionInfo& option, std::string_view value, Complex& number) {
  const std::optional<Complex> parsed = to_complex_number(value);
  if (!parsed) refuse(option, value, "a number, such as -1, 50i or -1+50i");
  number = *parsed;
}

void parse(const OptionInfo& option, std::string_view value, Index& integer) {
  const std::optional<double> parsed = in_range(option, value);
  if (!parsed || *parsed != std::floor(*parsed)) refuse(option, value, "an integer" + range_of(option));
  integer = static_cast<Index>(std::min(*parsed, 0x1p53));
}

void parse(const OptionInfo& option, std::string_view value, std::optional<Index>& limit) {
  Index integer = 0;
  parse(option, value, integer);
  limit = integer;
}

void parse(const OptionInfo& option, std::string_view value, std::optional<double>& optional) {
  if (canonical_name(value) == "none") return optional.reset();
  double number = 0;
  parse(option, value, number);
  optional = number;
}

void parse(const OptionInfo& option, std::string_view value, std::string& choice) {
  if (option.is_text()) {
    const std::vector<std::string_view> words = split(value);
    if (!words.empty() && !words[0].starts_with('-'))
      refuse(option, value, "names with a dash, and their values");
    choice = value;
    return;
  }
  if (!has_word(option.choices, canonical_name(value))) refuse(option, value, alternatives(option.choices));
  choice = canonical_name(value);
}

void parse(const OptionInfo& option, std::string_view value, ShiftChoice& shifts) {
  if (has_word(option.choices, canonical_name(value))) {
    shifts = {canonical_name(value), {}};
    return;
  }
  const std::string wanted = alternatives(option.choices) + ", or numbers such as -1,-2+3i,-2-3i";
  std::vector<Complex> list;
  for (const std::string_view piece : split(value, ",; ")) {
    const std::optional<Complex> shift = to_complex_number(piece);
    if (!shift) refuse(option, value, wanted);
    list.push_back(*shift);
  }
  if (list.empty()) refuse(option, value, wanted);
  shifts = {"list", paired(list)};
}

// Reads a number, or FROM:TO:COUNT for numbers with equal ratios, or times from 0 with equal differences.
// Empty if it is neither.
std::vector<double> to_numbers(const OptionInfo& option, std::string_view piece) {
  constexpr double most_numbers = 1e6;
  std::vector<double> parts;
  for (const std::string_view part : split(piece, ":")) {
    std::string_view rest = part;
    const std::optional<double> number = take_number(rest, is_limit(option) && part == piece);
    if (!number || !rest.empty() || (parts.size() < 2 && !in_range(option, part))) return {};
    parts.push_back(*number);
  }
  if (parts.size() == 1) return parts;
  if (parts.size() != 3) return {};
  const bool is_even = parts[0] == 0 && option.name == std::string_view("times");
  if ((parts[0] <= 0 && !is_even) || parts[1] <= 0) return {};
  const double count = parts[2];
  if (count < 2 || count > most_numbers || count != std::floor(count)) return {};
  std::vector<double> numbers(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const double t = static_cast<double>(i) / (count - 1);
    numbers[i] = is_even ? t * parts[1] : std::pow(parts[0], 1 - t) * std::pow(parts[1], t);
  }
  return numbers;
}

void parse(const OptionInfo& option, std::string_view value, std::vector<double>& numbers) {
  if (canonical_name(value) == "none") return numbers.clear();
  std::vector<double> list;
  for (const std::string_view piece : split(value, ",; ")) {
    const std::vector<double> more = to_numbers(option, piece);
    constexpr std::size_t longest_quote = 80;
    if (more.empty() && value.size() > longest_quote)
      fail(LRME_INVALID_INPUT, "the option ", option.name, " holds '", piece, "' but should hold numbers",
           range_of(option));
    if (more.empty()) refuse(option, value, "numbers" + range_of(option) + ", such as 1,20 or 0.1:100:4");
    list.insert(list.end(), more.begin(), more.end());
  }
  require(!list.empty() || !is_limit(option), "the option ", option.name, " is empty; give numbers, or none");
  numbers = std::move(list);
}

void assign(Options& options, const OptionInfo& option, std::string_view value) {
  std::visit([&](auto member) { parse(option, value, options.*member); }, option.member);
}

void assign_default(Options& options, const OptionInfo& option) {
  if (const auto* limit = std::get_if<std::optional<Index> Options::*>(&option.member))
    return (options.**limit).reset();
  assign(options, option, option.default_value);
}

const OptionInfo& option_named(std::string_view equation, std::string_view name) {
  const std::string wanted = canonical_name(name);
  std::vector<std::string_view> names;
  for (const OptionInfo& option : option_table()) {
    const bool applies = has_word(option.equations, equation);
    if (wanted == option.name) {
      require(applies, "the option ", option.name, " does not apply to ", equation, ", but to ",
              alternatives(option.equations));
      return option;
    }
    if (applies) names.emplace_back(option.name);
  }
  fail(LRME_INVALID_INPUT, "there is no option '", name, "'; did you mean '", nearest(wanted, names), "'?");
}

// Each of these gives a text that is parsed to the same value, or none for one that is not set.
std::string printed(bool flag) { return flag ? "true" : "false"; }
std::string printed(Index integer) { return std::to_string(integer); }
std::string printed(std::optional<Index> limit) { return limit ? printed(*limit) : ""; }
std::string printed(const std::string& choice) { return choice; }

std::string printed(double number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr};
}

std::string printed(std::optional<double> number) { return number ? printed(*number) : ""; }

std::string printed(Complex number) {
  if (number.imag() == 0) return printed(number.real());
  return text(printed(number.real()), number.imag() > 0 ? "+" : "", printed(number.imag()), "i");
}

template <class Number>
std::string printed(const std::vector<Number>& numbers) {
  std::string list;
  for (const Number number : numbers) list += text(list.empty() ? "" : ",", printed(number));
  return list;
}

std::string printed(const ShiftChoice& shifts) {
  std::vector<Complex> all;
  for (const Complex shift : shifts.list) {
    all.push_back(shift);
    if (shift.imag() != 0) all.push_back(std::conj(shift));
  }
  return all.empty() ? shifts.strategy : printed(all);
}

}  // namespace

const char* OptionInfo::type() const {
  constexpr std::array names{"flag",    "integer", "number", "choice", "shifts",
                             "numbers", "integer", "number", "number"};
  return is_text() ? "text" : names[member.index()];
}

std::string OptionInfo::text_in(const Options& options) const {
  const std::string written = std::visit([&](auto field) { return printed(options.*field); }, member);
  return written.empty() && !is_text() ? default_value : written;
}

Options::Options() {
  for (const OptionInfo& option : option_table()) assign_default(*this, option);
}

void Options::set(std::string_view equation, std::string_view name, std::string_view value) {
  assign(*this, option_named(equation, name), value);
}

void Options::reset(std::string_view equation, std::string_view name) {
  assign_default(*this, option_named(equation, name));
}

std::string Options::text_of(std::string_view equation, std::string_view name) const {
  return option_named(equation, name).text_in(*this);
}

double Options::memory_bytes() const {
  return memory_limit > 0 ? memory_limit * 1e9 : 0.75 * available_memory();
}

}  // namespace lrme
