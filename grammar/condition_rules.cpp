// The grammar of a condition: `now % 1500us < 500us or not rack3.bytes > 1MB`.
#include "grammar/operand.hpp"
#include "grammar/rules.hpp"
#include "grammar/terminals.hpp"
#include "policy/limits.hpp"

namespace sdd::grammar {
namespace {

/// How many brackets and `not`s are open. Only they recurse, so this bounds the stack.
struct Depth {
    std::size_t open = 0;
};

// An operand's text begins at the sign, `not` or bracket before it.
constexpr auto mark_prefix = [](auto& context) { x3::_val(context).start = reader_of(context).last_token().data(); };

constexpr auto after_prefix = [](auto& context) {
    x3::_attr(context).start = x3::_val(context).start;
    x3::_val(context) = std::move(x3::_attr(context));
};

constexpr auto descend = [](auto& context) {
    const Reader& reader = reader_of(context);
    mark_prefix(context);
    if (++x3::get<Depth>(context).open > limits::nesting) {
        reader.fail_too_deep(reader.last_token().data(),
                             "brackets and `not` may nest at most " + std::to_string(limits::nesting) + " deep");
    }
};

/// Takes the inner operand, whose text now starts where `descend` was.
constexpr auto ascend = [](auto& context) {
    --x3::get<Depth>(context).open;
    after_prefix(context);
};

constexpr auto close_bracket = [](auto& context) { x3::_val(context).end = reader_of(context).position(); };

constexpr auto apply(void (*unary)(const Reader&, Operand&)) {
    return [unary](auto& context) { unary(reader_of(context), x3::_val(context)); };
}

constexpr auto fold(void (*binary)(const Reader&, Operand&, Operand&)) {
    return [binary](auto& context) { binary(reader_of(context), x3::_val(context), x3::_attr(context)); };
}

constexpr auto set_relation = [](auto& context) {
    Operand& left = x3::_val(context);
    const Reader& reader = reader_of(context);
    if (left.sum.empty()) {
        reader.fail(reader.last_token().data(), "only numbers can be compared; join comparisons with `and` or `or`");
    }
    left.condition.comparison.relation = x3::_attr(context);
};

constexpr auto compare_sides = [](auto& context) {
    Operand& left = x3::_val(context);
    compare(reader_of(context), left, left.condition.comparison.relation, x3::_attr(context));
};

const x3::rule<class DisjunctionRule, Operand> disjunction = "condition";
const x3::rule<class ConjunctionRule, Operand> conjunction = "conjunction";
const x3::rule<class NegationRule, Operand> negation = "negation";
const x3::rule<class SumRule, Operand> sum = "sum";
const x3::rule<class ProductRule, Operand> product = "product";
const x3::rule<class FactorRule, Operand> factor = "factor";
const x3::rule<class PrimaryRule, Operand> primary = "primary";

// clang-format off
const auto disjunction_def =
    in_place(conjunction) >> *((keyword("or") | symbol("||")) >> conjunction[fold(disjoin)]);

const auto conjunction_def =
    in_place(negation) >> *((keyword("and") | symbol("&&")) >> negation[fold(conjoin)]);

const auto negation_def =
      ((keyword("not") | symbol("!"))[descend] >> negation[ascend] >> x3::eps[apply(negate)])
    | (in_place(sum) >> *(one_of(relations)[set_relation] >> sum[compare_sides]));

// A leading minus applies to the whole product, so that `-now % 1ms` is `-(now % 1ms)`.
const auto sum_def =
       ((symbol("-")[mark_prefix] >> product[after_prefix] >> x3::eps[apply(change_sign)]) | in_place(product))
    >> *((symbol("+") >> product[fold(add)]) | (symbol("-") >> product[fold(subtract)]));

const auto product_def =
       in_place(factor)
    >> *( (symbol("*") >> factor[fold(multiply)])
        | (symbol("/") >> factor[fold(divide)])
        | (symbol("%") >> factor[fold(take_modulo)]));

const auto factor_def =
    (symbol("-")[mark_prefix] >> primary[after_prefix] >> x3::eps[apply(change_sign)]) | in_place(primary);

const auto primary_def =
      (symbol("(")[descend] >> disjunction[ascend] >> (symbol(")")[close_bracket] | expected("`)`")))
    | in_place(terminal(take_atom))
    | expected("a number or a variable such as now, bytes or head.len");
// clang-format on

BOOST_SPIRIT_DEFINE(disjunction, conjunction, negation, sum, product, factor, primary)

}  // namespace

Expression read_condition(Reader& reader) {
    if (reader.at_end_of_statement()) reader.fail_expected("a condition such as `bytes > 1MB`");
    Depth depth;
    Operand operand = run<Operand>(reader, x3::with<Depth>(depth)[disjunction]);
    require_condition(reader, operand);
    return std::move(operand.condition);
}

}  // namespace sdd::grammar
