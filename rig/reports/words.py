"""The words of the pages that go to customers, in each language. The Chinese is a language model's translation."""

from collections.abc import Callable

from rig.config.station import Language

_CHINESE = {
    "Inspection certificate": "检验报告单",
    "SIMULATED: no real axis was measured": "仿真数据：未测量任何真实的轴",
    "Page 1 of 1": "第 1 页，共 1 页",
    "Model": "型号",
    "Serial number": "序列号",
    "Date": "日期",
    "Operator": "操作员",
    "Temperature": "温度",
    "Conditions": "检验条件",
    "not recorded": "未记录",
    "{} to {} °C": "{} 至 {} °C",
    "{} (probes)": "{}（探头实测）",
    "{} mm of travel, {}, payload {} kg": "行程 {} mm，{}，负载 {} kg",
    "horizontal": "水平安装",
    "inclined by {}°": "倾斜 {}°",
    "compensation on": "已启用误差补偿",
    "readings corrected to 20 °C": "读数已修正至 20 °C",
    "readings not corrected for temperature": "读数未作温度修正",
    "Instrument": "测量仪器",
    "Calibrated": "校准日期",
    "Due": "有效期至",
    "NOT VALID": "无效",
    "No instrument or calibration was stated.": "未注明测量仪器及其校准信息。",
    "Check": "检验项目",
    "Limit": "限值",
    "Limit from": "限值来源",
    "Result ± uncertainty": "实测值 ± 不确定度",
    "Verdict": "判定",
    "catalog": "产品目录",
    "catalog, provisional": "产品目录（暂定）",
    "specified": "指定",
    "test rig *": "测试台 *",
    "wiring": "接线检查",
    "accuracy": "定位精度",
    "repeatability": "单向重复定位精度",
    "two-way repeatability": "双向重复定位精度",
    "starting torque": "启动扭矩",
    "tight spots": "卡滞点（摩擦增量）",
    "lead": "导程精度",
    "grade": "导程精度等级",
    "parallelism": "行走平行度",
    "top parallelism": "行走平行度（安装面）",
    "side parallelism": "行走平行度（侧基准面）",
    "mean error E": "平均行程偏差 E",
    "variation e": "行程变动量 e",
    "variation e300": "行程变动量 e300",
    "variation e2π": "行程变动量 e2π",
    "error in 300 mm": "300 mm 行程误差",
    "pass": "合格",
    "fail": "不合格",
    "inconclusive": "无法判定",
    "not completed": "未完成",
    "not judged": "未判定",
    "not reached": "未检验",
    "Every judged result is within its limit.": "所有已判定项目均在限值内。",
    "Outside its limit: {}.": "超出限值：{}。",
    "Could not be decided: {}.": "无法判定：{}。",
    "Not judged: {}.": "未判定：{}。",
    "The check of the wiring ended the inspection.": "接线检查未通过，检验中止。",
    "The calibration of an instrument is not valid.": "测量仪器的校准无效或已过期。",
    "No pass can be given; the detailed report says why.": "不能判定为合格，原因见详细报告。",
    "The inspection did not run to its end.": "检验未执行完毕。",
    "Position (mm)": "位置 (mm)",
    "Deviation from the datum (µm)": "相对基准点的偏差 (µm)",
    "Friction (N·cm)": "摩擦扭矩 (N·cm)",
    "Gauge (µm)": "量表读数 (µm)",
    "up": "正向",
    "down": "反向",
    "top": "安装面",
    "side": "侧基准面",
    "limit": "限值",
    "Targets: {}, from {} to {} mm. Runs: {}.": "目标位置 {} 个，范围 {} 至 {} mm，测量 {} 次。",
    "A result passes if result + uncertainty ≤ limit, and fails if result − uncertainty > limit.": (
        "实测值 + 不确定度 ≤ 限值时判为合格；实测值 − 不确定度 > 限值时判为不合格。"
    ),
    "* The rig's own threshold, which is compared with the result alone.": "* 测试台自定的阈值，仅与实测值直接比较。",
    "The results hold for this specimen under these conditions. No conformity to a standard is claimed.": (
        "结果仅对本被检件及上述条件有效。本报告不声明符合任何标准。"
    ),
    "Methods and assumptions are in the detailed report of run {}.": "方法与假设见记录 {} 的详细报告。",
    "Inspected by": "检验员签字",
    "Approved by": "批准人签字",
    "Batch report": "批次报告",
    "Specimens": "被检件",
    "Yield": "合格率",
    "First-pass yield": "一次合格率",
    "Retested": "复检件数",
    "{} of {}": "{} / {}",
    "{} to {}": "{} 至 {}",
    "Figures": "指标统计",
    "Count": "件数",
    "Mean": "平均值",
    "Range": "范围",
    "Cpk (95 % interval)": "Cpk（95 % 置信区间）",
    "Cpk of first results": "首检 Cpk",
    "under {} specimens": "不足 {} 件",
    "no limit": "无限值",
    "limits differ": "限值不一致",
    "no spread": "无离散",
    "A retested serial number counts once, by its last result.": "复检的序列号只计一次，以最后一次结果为准。",
    "Cpk is (limit − mean) / 3s. It assumes a stable process with a normal distribution.": (
        "Cpk =（限值 − 平均值）/ 3s，假定过程稳定且服从正态分布。"
    ),
    "Curves": "偏差曲线",
    "Each line is one specimen's mean, going up.": "每条曲线为一个被检件正向测量的平均值。",
    "Shown: {} of {}; those that did not pass come first.": "显示 {} 件，共 {} 件；未合格者优先显示。",
    "First result": "首检结果",
    "Tests": "检验次数",
    "Left out, as they did not run to their end: {}.": "未执行完毕而未计入的记录：{} 条。",
    "Left out, as they are simulated: {}.": "因属仿真而未计入的记录：{} 条。",
    "Left out, as they cannot be read: {}.": "因无法读取而未计入的记录：{} 条。",
    "Left out, as they are of another kind: {}.": "因类型不同而未计入的记录：{} 条。",
    "Runs with no serial number, each counted as a specimen: {}.": "无序列号而各按一件计的记录：{} 条。",
    ", ": "、",
    "; ": "；",
    ". ": "。",
}
_ENGLISH = {"repeatability": "one-way repeatability"}
_VERDICTS = {"fault": "not completed", "interrupted": "not completed", "info": "not judged", "skipped": "not judged"}

Words = Callable[..., str]


def words_in(lang: Language) -> Words:
    """Gives a function of an English text and the values for its braces. A text that it lacks stays as it is."""
    known = _CHINESE if lang == "zh" else _ENGLISH

    def say(text: str, *values: object) -> str:
        found = known.get(text, text)
        return found.format(*values) if values else found

    return say


def verdict_word(verdict: str) -> str:
    return _VERDICTS.get(verdict, verdict)
