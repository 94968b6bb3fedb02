// The jobs of bench/jobs for Scala Spark. Arguments: JOB INPUT OUTPUT ROUNDS.
import java.io.File
import org.apache.commons.io.FileUtils
import org.apache.spark.{SparkConf, SparkContext}

object Jobs {
  val Partitions = 8

  def mix(i: Int): Int = {
    val x = (i ^ (i >>> 16)) * 0x45d9f3b
    ((x ^ (x >>> 16)) * 0x45d9f3b) >>> 1
  }

  def run(sc: SparkContext, job: String, input: String, output: String): String = job match {
    case "trivial" =>
      sc.range(0, 1000).sum().toLong.toString

    case "wordcount" =>
      sc.textFile(s"$input/words.txt", Partitions)
        .flatMap(_.split(' '))
        .map((_, 1))
        .reduceByKey(_ + _, Partitions)
        .top(10)(Ordering.by(_._2))
        .map { case (word, count) => s"$word=$count" }
        .mkString(" ")

    case "aggregate" =>
      sc.parallelize(0 until 20000000, Partitions)
        .map(i => (mix(i) % 3000000, i % 100))
        .reduceByKey(_ + _, Partitions)
        .map { case (key, sum) => (key % 1000 + 1L) * (sum % 97) }
        .reduce(_ + _)
        .toString

    case "sort" =>
      sc.textFile(s"$input/lines.txt", Partitions)
        .map(line => (line.substring(0, 10), line.substring(10)))
        .sortByKey(true, Partitions)
        .map { case (key, rest) => key + rest }
        .saveAsTextFile(output)
      "saved"
  }

  def main(args: Array[String]): Unit = {
    val Array(job, input, output, rounds) = args
    val sc = new SparkContext(new SparkConf().setAppName(job))
    for (_ <- 1 to rounds.toInt) {
      FileUtils.deleteQuietly(new File(output))
      val start = System.nanoTime()
      val answer = run(sc, job, input, output)
      println(s"""{"answer": "$answer", "seconds": ${(System.nanoTime() - start) / 1e9}}""")
    }
    sc.stop()
  }
}
