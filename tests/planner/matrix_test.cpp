// Demand files as people and programs save them.
#include "planner/matrix.hpp"

#include <gmock/gmock.h>

#include "../support/dice.hpp"

namespace sdd::planner {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Values = std::vector<std::uint64_t>;

Matrix read(const std::string& text, Cells cells = Cells::bytes) {
    return parse_matrix({"d.csv", text}, {cells, 1ms});
}

void expect_all_read_as(const Values& values, const std::vector<std::string>& texts) {
    for (const std::string& text : texts) {
        SCOPED_TRACE(text);
        try {
            EXPECT_EQ(read(text).values, values);
        } catch (const InputError& error) {
            ADD_FAILURE() << error.what();
        }
    }
}

TEST(Matrix, ReadsAnySeparatorAndEncoding) {
    std::string wide = "\xFF\xFE";
    for (const char c : "0\t10\t20\r\n30\t0\t40\r\n50\t60\t0\r\n"s) wide += {c, '\0'};
    expect_all_read_as(
        {0, 10, 20, 30, 0, 40, 50, 60, 0},
        {"0,10,20\n30,0,40\n50,60,0", "\uFEFF0;10;20\r\n30;0;40\r\n50;60;0\r\n", wide, "0,10,20\r30,0,40\r50,60,0\r",
         "0,10,20\r\r\n30,0,40\r\r\n50,60,0\r\r\n\x1A", "  0  10  20\n 30   0  40 \n 50  60   0\n",
         "sep=|\n0|10|20\n30|0|40\n50|60|0", "0,\t10,\t20\n30,\t0,\t40\n50,\t60,\t0",
         "\"0\", \"10\" ,=\"20\"\n30,\"\",40\n50,60,\" 0 \"", ",10,20\n30,,40\n50,60,", "x,10,20\n30,X,40\n50,60,n/a",
         "-,10,20\n30,\u2013,40\n50,60,-0", "0,10,20,,\n30,0,40,,\n50,60,0,,\n,,,,\n",
         "\n\n0,10,20\n\n30,0,40\n,,\n50,60,0\n\n", ",0,10,20\n,30,0,40\n,50,60,0"});
}

TEST(Matrix, FindsTheMatrixAmongHeadingsTitlesAndTotals) {
    expect_all_read_as({0, 10, 20, 30, 0, 40, 50, 60, 0},
                       {",a,b,c\na,0,10,20\nb,30,0,40\nc,50,60,0",
                        "from\\to;A;B;C\na;;10;20\nb;30;;40\nc;50;60;",
                        "a,b,c\n0,10,20\n30,0,40\n50,60,0",
                        "a,0,10,20\nb,30,0,40\nc,50,60,0",
                        "\"a\",\"b\",\"c\"\n\"a\",0,10,20\n\"b\",30,0,40\n\"c\",50,60,0",
                        ",0,1,2\n0,0,10,20\n1,30,0,40\n2,50,60,0",
                        "src,7,9,8\n7,0,10,20\n9,30,0,40\n8,50,60,0",
                        ",1,2,3\na,0,10,20\nb,30,0,40\nc,50,60,0",
                        ",a,b,c\n0,0,10,20\n1,30,0,40\n2,50,60,0",
                        "src,to 0,to 1,to 2\n0,0,10,20\n1,30,0,40\n2,50,60,0",
                        "0,1,2\n0,10,20\n30,0,40\n50,60,0",
                        "1,0,10,20\n2,30,0,40\n3,50,60,0",
                        ",d0,d1,d2\ns0,0,10,20\ns1,30,0,40\ns2,50,60,0",
                        ",c,a,b\na,20,0,10\nb,40,30,0\nc,0,50,60",
                        ",x,y,z\nx,x,10,20\ny,30,x,40\nz,50,60,x",
                        "Demand, week 3\n\n0,10,20\n30,0,40\n50,60,0\nFrom our probes",
                        "Demand;;\n;;\n0;10;20\n30;0;40\n50;60;0",
                        "# period 1500\n# a b c\n0 10 20\n30 0 40\n50 60 0",
                        "Period,1500\n0,10,20\n30,0,40\n50,60,0",
                        "Demand,,,,\nHosts,3,,,\n,,,,\n,,a,b,c\n,a,0,10,20\n,b,30,0,40\n,c,50,60,0",
                        ",a,b,c,Total\na,0,10,20,30\nb,30,0,40,70\nc,50,60,0,110\nTotal,80,70,60,210\n\nSource: probes",
                        "host,a,b,c,Remarks\n,-,-,-\na,0,10,20,new\nb,30,0,40,\nc,50,60,0,\n",
                        "a,0,10,20\nb,30,0,40\nc,50,60,0\nSum,80,70,60",
                        ",,to,\n,a,b,c\na,0,10,20\nb,30,0,40\nc,50,60,0"});
    EXPECT_THAT(read(",\"a \"\"1\"\"\",198.18.0.0/24\n\"a \"\"1\"\"\",0,1\n198.18.0.0/24,1,0").names,
                ElementsAre("a \"1\"", "198.18.0.0/24"));
    EXPECT_THAT(read("Z\xFCrich (kB);Bern (kB)\n0;1\n1;0").names, ElementsAre("Z\u00FCrich", "Bern"));
}

TEST(Matrix, KeepsHostsWhoseCellsAreAllEmpty) {
    expect_all_read_as({0, 0, 0, 0, 0, 5, 0, 5, 0},
                       {",,\n,,5\n,5,", ",,,\n,,5,\n,5,,", "a,,,\nb,,,5\nc,,5,", "a,b,c\n,,\n,,5\n,5,",
                        ",a,b,c\na,,,\nb,,,5\nc,,5,", "Title,,\n,,\n,,\n,,5\n,5,", "Title\n,,\n,,5\n,5,"});
    expect_all_read_as({0, 5, 0, 5, 0, 0, 0, 0, 0}, {",5,\n5,,\n,,", "a,b,c\n,5,\n5,,\n,,\n,,", "a,,5,\nb,5,,\nc,,,"});
    expect_all_read_as({0, 0, 0, 0}, {",\n,", ",a,b\na,,\nb,,", "a,b\n,\n,", "-,-\n-,-"});
    expect_all_read_as({0}, {"0", "7\n", "5 kB", ",a\na,0", "a\n0"});
    // Its first row and column are alike, as headings are.
    expect_all_read_as({0, 5, 7, 5, 0, 3, 7, 3, 0}, {",5,7\n5,,3\n7,3,", "x,5,7\n5,x,3\n7,3,x"});
}

TEST(Matrix, ReadsNumbersAndUnitsOfAnyCountry) {
    expect_all_read_as(
        {0, 1'500'000, 625'000, 0},
        {"0,1.5MB\n625 kB,0", "0;1,5 MB\n625KB;0", "0,1.5e6\n6.25E+05,0.0", "0,\"1,500,000\"\n\"625,000\",0",
         "0;1.500.000\n625.000;0", "0;1 500 000\n625\u202F000,00;0", "0;1'500'000\n625\u2019000;0",
         "0,\"15,00,000\"\n\"6,25,000\",0", "0,1.5M\n625k,0", "0,12Mbit\n625000 bytes,0B", "0,12Gbps\n625MB/s,0",
         "0;1,500 MB\n0,625 MB;0", "0,1.500MB\n+625000.,0", ",a,b\n,kB,(MB)\na,0,1.5\nb,625,0",
         "Demand in MB\n0,1.5\n625kB,0", "kB;a;b\na;0;1500\nb;625;0", "a [kB],b [MB]\n0,1.5\n625,0",
         "Over 10 Gb/s links\n0,1500000\n625000,0", "0.000,1500000.000\n625000.000,0.000"});
    expect_all_read_as({0, UINT64_MAX, UINT64_MAX - 1, 0}, {"0,18446744073709551616\n18446744073709551614,0",
                                                            "0,1e99999999999\n18446744073709551614,0e999"});
    EXPECT_EQ(read("0,2.5Gbps\n125kB,0", Cells::rates).values, (Values{0, 2'500'000'000, 1'000'000'000, 0}));
    EXPECT_EQ(read("9,3\n,0", Cells::weights).values, (Values{0, 3, 1, 0}));
}

TEST(Matrix, WarnsOfWhatItAssumes) {
    for (const char* text : {"5,1\n1,5", "0;625.000\n625.000;0", "in kB\n0,1\n1,0"}) {
        EXPECT_EQ(read(text).warnings.size(), 1) << text;
    }
    EXPECT_TRUE(read("bytes,a,b\na,0,1\nb,1,0").warnings.empty());
}

TEST(Matrix, RefusesWithTheRowAndTheColumn) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"0,1,2\n3,0,-4\n5,6,0", "d.csv:2:5: row 2, column 3: `-4` is negative"},
        {"-5,1\n1,0", "row 1, column 1: `-5` is negative"},
        {"Title\n\n,a,b\na,0,(7)\nb,1,0", "d.csv:4:5: row 4, column 3: `(7)` is negative"},
        {"0;\u22121 kB\n1;0", "row 1, column 2: `-1 kB` is negative"},
        {"0,1,2\n3,0,4", "row 1, column 3: the matrix is not square: it has 2 rows and 3 columns"},
        {"0,1\n2,0\n3,4", "row 3, column 1: the matrix is not square: it has 3 rows and 2 columns"},
        {"1,2,3\n4,5,6\n7,8,9\n1,2,3", "row 4, column 1: the matrix is not square"},
        {"0,1,2\n3,0\n5,6,0", "row 2, column 3: the matrix is not square"},
        {"0,1\n3,0,4\n5,6,0", "row 1, column 3: the matrix is not square"},
        {"0,1,2\n3,0,4,9\n5,6,0", "row 2, column 4: the matrix is not square"},
        {",a,b,c\na,0,1,2\nb,3,0,4", "not square: it has 2 rows and 3 columns"},
        {",a,b\na,0,1\nb,3,0\nc,1,1", "row 4, column 2: the matrix is not square"},
        {"0,lots\n1,0", "row 1, column 2: expected a number"},
        {"oops,1\n1,0", "row 1, column 1: expected a number"},
        {"oops,1,2\n1,0,3\n4,5,0", "row 1, column 1: expected a number"},
        {"0,1,2\n#REF!,#REF!,#REF!\n1,2,0", "row 2, column 1: expected a number"},
        {"0,1\nnan,0", "row 2, column 1: expected a number"},
        {"0,inf\n1,0", "row 1, column 2: expected a number"},
        {"0,5us\n1,0", "row 1, column 2: expected a number"},
        {"0,1.2.3\n1,0", "row 1, column 2: expected a number"},
        {"0,5Mb\n1,0", "row 1, column 2: `Mb` may mean bits or bytes"},
        {"0;1,500 MB\n1;0", "row 1, column 2: in `1,500 MB` the comma may mark"},
        {"0,1\n\"2,0", "row 2, column 1: this quote is never closed"},
        {",a,a\na,0,1\na,1,0", "named twice"},
        {",a,b\na,0,1\nc,1,0", "row 3, column 1: no column is headed `c`"},
        {"", "no matrix"},
        {"a,b,c\n", "no matrix"},
        {"PK\3\4", "save the sheet as CSV"},
        {"0,1\n\0\1\2"s, "binary"},
        {std::string(5000, ',') + "1", "limit is 4096 hosts"}};
    for (const auto& bad : cases) {
        EXPECT_THAT([&] { read(bad.first); }, ThrowsMessage<InputError>(HasSubstr(bad.second))) << bad.first;
    }
    EXPECT_THAT([] { read("0,1.5\n1,0", Cells::weights); }, ThrowsMessage<InputError>(HasSubstr("whole number")));
}

TEST(Matrix, ReadsAnyJumbleAsASquareOrRefusesIt) {
    test::for_each_seed(5000, [](test::Dice& dice) {
        std::string text;
        for (int rows = dice.below(7); rows > 0; --rows) {
            for (int cells = dice.below(6); cells > 0; --cells) {
                text += dice.word({"", "", "0", "1", "2", "a", "b", "Total", "-", "\"", "# c", "1.000", "kB", "()"});
                if (cells > 1) text += dice.one_in(20) ? dice.word({";", "\t", " "}) : ",";
            }
            text += '\n';
        }
        try {
            const Matrix matrix = read(text);
            EXPECT_EQ(matrix.values.size(), matrix.hosts * matrix.hosts) << text;
            EXPECT_TRUE(matrix.names.empty() || matrix.names.size() == matrix.hosts) << text;
        } catch (const InputError& error) {
            EXPECT_GT(error.diagnostic().line, 0) << text;
        }
    });
}

}  // namespace
}  // namespace sdd::planner
